import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';

const SOURCES = 'services/system/native';
const CACHE = 'node_modules/.cache/purser';
const CROSS_COMPILERS = { x64: 'x86_64-linux-gnu-gcc', arm64: 'aarch64-linux-gnu-gcc' };

const FLAGS = [
  ...['-std=gnu11', '-O2', '-Wall', '-Wextra', '-shared', '-fPIC', '-fvisibility=hidden'],
  ...['-D_GNU_SOURCE', '-DNAPI_VERSION=8', '-isystem', 'node_modules/node-api-headers/include'],
  // A missing function then fails the loading, and not a call in the middle of a job.
  '-Wl,-z,now,-z,relro,-z,noexecstack',
  // A worker that ends would unload the library, under the threads of a call that hangs.
  '-Wl,-z,nodelete',
];
// Linked against no libc, the addon asks for no version of it, and takes the functions that Node has loaded.
const PORTABLE = ['-nostdlib', '-U_FORTIFY_SOURCE', '-fstack-protector-strong', '-s'];
const SANITIZED = ['-Werror', '-g', '-fsanitize=address,undefined', '-fno-sanitize-recover=all'];

/** The addon for Linux on `arch`. Throws, with the reason, where it cannot be compiled. */
export function compileAddon(arch, { sanitized = false } = {}) {
  if (process.platform !== 'linux' || !(arch in CROSS_COMPILERS))
    throw new Error('it is written for Linux on x64 and arm64');
  const compiler = arch === process.arch ? process.env.CC || 'cc' : CROSS_COMPILERS[arch];
  const sources = readdirSync(SOURCES)
    .filter((name) => /\.[ch]$/.test(name))
    .map((name) => `${SOURCES}/${name}`);
  const args = [
    ...FLAGS,
    ...(sanitized ? SANITIZED : PORTABLE),
    // GCC's helpers for atomics on arm64 call into glibc's private parts.
    ...(arch === 'arm64' ? ['-mno-outline-atomics'] : []),
    ...sources.filter((path) => path.endsWith('.c')),
    '-lgcc',
  ];

  const hash = createHash('sha256').update(JSON.stringify([compiler, args]));
  for (const path of sources) hash.update(readFileSync(path));
  const cached = `${CACHE}/${arch}-${hash.digest('hex').slice(0, 16)}.node`;
  if (!existsSync(cached)) {
    mkdirSync(CACHE, { recursive: true });
    const draft = `${cached}.${process.pid}`;
    const { status, error } = spawnSync(compiler, [...args, '-o', draft], { stdio: ['ignore', 2, 2] });
    if (status !== 0)
      throw new Error(error ? `there is no compiler named ${compiler}` : `${compiler} failed`);
    renameSync(draft, cached);
  }
  return readFileSync(cached);
}
