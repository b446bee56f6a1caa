// A file system of the benchmark's own, which needs root.
import { execFileSync } from 'node:child_process';
import { mkdirSync, truncateSync, writeFileSync } from 'node:fs';

const run = (program, ...args) => execFileSync(program, args, { encoding: 'utf8' }).trim();

/** Mounts a new ext4 at `folder` for as long as `work` takes. Direct I/O keeps its image out of the cache. */
export async function withExt4(folder, work) {
  const image = `${folder}.img`;
  mkdirSync(folder);
  writeFileSync(image, '');
  truncateSync(image, 2 ** 30);
  run('mkfs.ext4', '-q', '-N', '250000', '-E', 'lazy_itable_init=0', image);
  run('sync', image);
  const loop = run('losetup', '--find', '--show', '--direct-io=on', image);
  /** Empties the cache of this one file system, and leaves it read-only. */
  function mountAfresh() {
    run('umount', folder);
    run('blockdev', '--flushbufs', loop);
    run('mount', '-o', 'ro', loop, folder);
  }
  try {
    run('mount', loop, folder);
    await work(mountAfresh);
  } finally {
    execFileSync('sh', ['-c', 'umount "$1"; losetup --detach "$2"', 'sh', folder, loop]);
  }
}
