// Real file systems inside a test's sandbox. They need root, and are unmounted when the test ends.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, truncateSync, writeFileSync } from 'node:fs';
import { onTestFinished, vi } from 'vitest';

export const CAN_MOUNT = process.getuid() === 0;
export const SFTP_SERVER = '/usr/lib/openssh/sftp-server';

const run = (program, ...args) => execFileSync(program, args, { encoding: 'utf8', stdio: 'pipe' }).trim();
const unmountLater = (folder) => onTestFinished(() => void spawnSync('umount', ['--lazy', folder]));

export function mount(folder, ...args) {
  mkdirSync(folder, { recursive: true });
  run('mount', ...args, folder);
  unmountLater(folder);
}

export const mountTmpfs = (folder, size = '8m') =>
  mount(folder, '-t', 'tmpfs', '-o', `size=${size}`, 'tmpfs');

export const mountBind = (source, folder) => mount(folder, '--bind', source);

/** `type` is ext4, xfs, btrfs or exfat. Gives the path of the image, which lies beside `folder`. */
export function mountImage(type, folder, ...mkfsOptions) {
  const image = `${folder}.img`;
  mkdirSync(folder, { recursive: true });
  writeFileSync(image, '');
  truncateSync(image, 320 << 20);
  run(`mkfs.${type}`, ...mkfsOptions, image);
  if (type === 'exfat') {
    const loop = run('losetup', '--find', '--show', image);
    onTestFinished(() => void spawnSync('losetup', ['--detach', loop]));
    run('mount.exfat-fuse', loop, folder);
    unmountLater(folder);
  } else mount(folder, '-o', 'loop', image);
  return image;
}

/** Shows `served` a second time at `folder`, with no network. Gives the process, which a test may stop. */
export async function mountSshfs(served, folder, { server = SFTP_SERVER } = {}) {
  for (const path of [served, folder]) mkdirSync(path, { recursive: true });
  const command = `${folder}.ssh`;
  writeFileSync(command, `#!/bin/sh\nexec ${server}\n`, { mode: 0o755 });
  const child = spawn('sshfs', ['-f', '-o', `ssh_command=${command}`, `x:${served}`, folder], {
    stdio: 'ignore',
  });
  const ended = once(child, 'exit');
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
    spawnSync('umount', ['--lazy', folder]);
  });
  await vi.waitUntil(() => spawnSync('mountpoint', ['-q', folder]).status === 0, { timeout: 30_000 });
  return child;
}

/** With `lower` on another file system than `folder`, its files get inode numbers above 2^53. */
export function mountOverlay(lower, folder) {
  for (const part of ['upper', 'work']) mkdirSync(`${folder}.${part}`, { recursive: true });
  const options = `lowerdir=${lower},upperdir=${folder}.upper,workdir=${folder}.work,xino=on`;
  mount(folder, '-t', 'overlay', '-o', options, 'overlay');
}

/** Makes the kernel drop what it has cached of a mount's names, as it does when memory is short. */
export const forgetNames = (folder) => run('mount', '-i', '-o', 'remount', folder);
