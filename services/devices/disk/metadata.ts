// Reads what `stat` leaves out: extended attributes and times to the nanosecond.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Metadata } from '../../base/files/entry.ts';
import { CALLS_AT_ONCE, mapLimited } from '../../base/jobs/limit.ts';
import { decodeName, encodeName } from '../../base/text/names.ts';
import { copyCalls } from '../../system/native/copy-calls.ts';
import { fileCalls } from '../../system/native/file-calls.ts';

/** Of each file, as `examineFiles` gives them. */
const FIELDS = 5;
const NONE: ReadonlyMap<string, Uint8Array> = new Map();
const UNREADABLE: Metadata = { hasAcl: true };
/** XFS shows its ACLs a second time, and EVM's signature holds for one inode only. */
const NOT_FOR_COPIES = /^(trusted\.SGI_|security\.evm$)/;

export async function readMetadata(paths: readonly string[]): Promise<Metadata[]> {
  const native = copyCalls();
  if (!native) return lookForAcls(paths);
  const rows = new BigInt64Array(paths.length * FIELDS);
  await native.examineFiles(paths.join('\0'), rows);
  // Most files have no attributes, and need no promise of their own.
  const having = paths.filter((_, index) => (rows[index * FIELDS] as bigint) > 0n);
  const read = await mapLimited(having, CALLS_AT_ONCE, (path) => readExtended(path).catch(() => undefined));
  let next = 0;
  return paths.map((_, index) => {
    const at = (field: number) => rows[index * FIELDS + field] as bigint;
    const extended = at(0) > 0n ? read[next++] : NONE;
    if (at(0) < 0n || !extended) return UNREADABLE;
    return { atimeNs: at(1) * 1_000_000_000n + at(2), mtimeNs: at(3) * 1_000_000_000n + at(4), extended };
  });
}

async function readExtended(path: string): Promise<Map<string, Uint8Array> | undefined> {
  const native = fileCalls();
  if (!native) return undefined;
  const extended = new Map<string, Uint8Array>();
  for (const name of decodeName(await native.listAttributes(path)).split('\0'))
    if (name && !NOT_FOR_COPIES.test(name)) extended.set(name, await native.getAttribute(path, name));
  return extended;
}

/** Through `xargs`, because Node cannot put bytes that are not UTF-8 in an argument. */
async function runLs(options: readonly string[], paths: readonly string[]): Promise<string> {
  const env = { PATH: process.env.PATH, LC_ALL: 'C' };
  const child = spawn('xargs', ['-0', 'ls', ...options], {
    env,
    cwd: '/',
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  let output = '';
  child.stdout.setEncoding('latin1').on('data', (text) => (output += text));
  child.stdin.on('error', () => {}).end(encodeName(paths.map((path) => `${path}\0`).join('')));
  await once(child, 'close');
  return output;
}

let marksAcls: Promise<boolean> | undefined;

/** Node cannot see an ACL, but the `ls` of coreutils marks a file that has one with a plus. */
async function lookForAcls(paths: readonly string[]): Promise<Metadata[]> {
  if (paths.length === 0) return [];
  marksAcls ??= runLs(['--version'], ['/']).then(
    (version) => version.includes('coreutils'),
    () => false,
  );
  if (!(await marksAcls)) return paths.map(() => ({}));
  const lines = (await runLs(['-dlnqU', '--'], paths)).split('\n').slice(0, -1);
  if (lines.length === paths.length) return lines.map((line) => ({ hasAcl: line[10] === '+' }));
  // Some file is gone, and the lines do not tell which.
  if (paths.length === 1) return [UNREADABLE];
  const half = paths.length >> 1;
  return [...(await lookForAcls(paths.slice(0, half))), ...(await lookForAcls(paths.slice(half)))];
}
