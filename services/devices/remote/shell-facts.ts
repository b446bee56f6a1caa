// What SFTP does not tell (inodes, link counts, blocks, fine times), from `find` on the server.
import { setImmediate } from 'node:timers/promises';
import type { EntryKind, Stat } from '../../base/files/entry.ts';
import { decodeName } from '../../base/text/names.ts';
import type { WalkedEntry } from '../folder-reader.ts';
import type { Sftp } from './sftp.ts';
import { forEachGo, type Shells, withNames } from './shell.ts';

/** Undefined where `find` did not get at the path. */
export type FactFinder = (path: string, follow: boolean) => Promise<Stat | undefined>;

interface FoundRecord {
  /** Undefined where the facts are not in the form that was asked for. */
  readonly stat: Stat | undefined;
  readonly name: string;
  /** `find` complained of something just before this record. */
  readonly followsError: boolean;
}

const printing = (name: string) => `-printf '%y %D:%i %n %s %b %m %U %G %As %.17T@ %.17C@\\0${name}\\0%l\\0'`;
const FACTS =
  /^([a-zA-Z]) ((\d+):\d+) (\d+) (\d{1,16}) (\d+) ([0-7]{1,4}) (\d+) (\d+) (-?\d+) (-?[\d.]+) (-?[\d.]+)$/;
const KINDS: Record<string, EntryKind> = { f: 'file', d: 'folder', l: 'link' };
const MOST_RECORD_BYTES = 1024 * 1024;
const PROBE_MS = 5000;

function toRecord(head: string, name: string, target: string): FoundRecord {
  const cut = head.lastIndexOf('\n') + 1;
  const facts = FACTS.exec(cut > 0 ? head.slice(cut) : head);
  const kind = KINDS[facts?.[1] ?? ''] ?? 'other';
  const stat = facts && {
    kind,
    size: Number(facts[5]),
    allocated: Number(facts[6]) * 512,
    mode: Number.parseInt(facts[7] as string, 8),
    mtimeMs: Number(facts[11]) * 1000,
    atimeMs: Number(facts[10]) * 1000,
    ctimeMs: Number(facts[12]) * 1000,
    uid: Number(facts[8]),
    gid: Number(facts[9]),
    hardLinks: Number(facts[4]),
    identity: facts[2],
    fileSystem: Number(facts[3]),
    linkTarget: kind === 'link' ? target : undefined,
  };
  return { stat: stat ?? undefined, name, followsError: cut > 0 };
}

/** Hands `take` each record, and gives whatever was printed after the last. */
async function readRecords(
  output: AsyncIterable<Buffer>,
  take: (record: FoundRecord) => void,
): Promise<string> {
  let rest: Buffer = Buffer.alloc(0);
  let fields: string[] = [];
  for await (const chunk of output) {
    const data = Buffer.concat([rest, chunk]);
    const end = data.lastIndexOf(0);
    rest = data.subarray(end + 1);
    if (rest.length > MOST_RECORD_BYTES) break;
    if (end >= 0) fields = fields.concat(decodeName(data.subarray(0, end)).split('\0'));
    const whole = fields.length - (fields.length % 3);
    for (let at = 0; at < whole; at += 3)
      take(toRecord(fields[at] ?? '', fields[at + 1] ?? '', fields[at + 2] ?? ''));
    fields = fields.slice(whole);
  }
  return fields.join('') + rest;
}

const TOOLS_WORK = [
  'for tool in sha256sum shred truncate tar yes tr; do command -v $tool >/dev/null || exit; done',
  'head -zn1 && sync -d / && stat -Lc %h /dev/fd/3 3</ >/dev/null',
  'dd iflag=count_bytes,fullblock oflag=seek_bytes count=0 status=none',
];

/**
 * Whether there is a shell that prints nothing of its own, has the tools, and sees the files that SFTP sees.
 * On some servers SFTP is confined to a folder and the shell is not, so one path would name two files.
 */
export async function isShellSound(shells: Shells, opening: Promise<Sftp>): Promise<boolean> {
  const script = `${TOOLS_WORK.join(' && ')} && ${withNames(['/'], `find "$@" -maxdepth 0 ${printing('%p')}`)}`;
  const records: FoundRecord[] = [];
  try {
    const [rest, root] = await Promise.all([
      readRecords(shells.stream(script, AbortSignal.timeout(PROBE_MS)), (record) => records.push(record)),
      opening.then((sftp) => sftp.stat('/')),
    ]);
    const [{ stat, followsError } = {}] = records;
    if (!stat || followsError || rest !== '' || records.length > 1) return false;
    return stat.size === root.size && Math.floor(stat.mtimeMs / 1000) * 1000 === root.mtimeMs;
  } catch {
    return false;
  }
}

/** What is asked at about the same time goes to one `find`. */
export function createFactFinder(shells: Shells): FactFinder {
  const batches = new Map<boolean, { paths: string[]; found: Promise<Map<string, Stat | undefined>> }>();
  let previous: Promise<unknown> = Promise.resolve();

  async function ask(paths: readonly string[], follow: boolean, turn: Promise<unknown>) {
    await Promise.allSettled([turn, setImmediate()]);
    batches.delete(follow);
    const script = `find ${follow ? '-H' : '-P'} "$@" -maxdepth 0 ${printing('%p')} 2>/dev/null; :`;
    const found = new Map<string, Stat | undefined>();
    await readRecords(shells.stream(withNames(paths, script)), ({ name, stat }) => found.set(name, stat));
    return found;
  }

  return async (path, follow) => {
    let batch = batches.get(follow);
    if (!batch) {
      const paths: string[] = [];
      batch = { paths, found: ask(paths, follow, previous) };
      previous = batch.found;
      batches.set(follow, batch);
    }
    batch.paths.push(path);
    return (await batch.found).get(path);
  };
}

/**
 * The entries of `folders`, and of up to `ahead` folders that lie at most `levels` below them on the same file
 * system. A folder that `find` had any trouble with is left out, for SFTP to read or to name the cause.
 */
export async function findListings(
  shells: Shells,
  folders: readonly string[],
  { ahead, levels, signal }: { ahead: number; levels: number; signal: AbortSignal },
): Promise<Map<string, WalkedEntry[]>> {
  // Each folder is given as `folder/.`, which tells its own record from those of its entries.
  const below = `find -H "$@" -xdev -mindepth 1 -maxdepth ${levels} -type d -printf '%p/.\\0' 2>/dev/null`;
  const names = `printf '%s/.\\0' "$@"; ${ahead > 0 && levels > 0 ? `${below} | head -zn ${ahead}` : ':'}`;
  const list = forEachGo(`find "$@" -maxdepth 1 -name . ${printing('%p')} -o ${printing('%f')} 2>&1; :`);
  const listings = new Map<string, WalkedEntry[]>();
  let [folder, entries] = ['', [] as WalkedEntry[]];
  function take({ stat, name, followsError }: FoundRecord): void {
    if (followsError || !stat) listings.delete(folder);
    if (name.startsWith('/') && name.endsWith('/.')) {
      [folder, entries] = [name.slice(0, -2), []];
      listings.set(folder, entries);
    } else if (!stat || /^\.{0,2}$|\//.test(name)) listings.delete(folder);
    else entries.push({ name, kind: stat.kind, stat });
  }
  const rest = await readRecords(shells.stream(`${withNames(folders, names)} | ${list}`, signal), take);
  if (rest !== '') listings.delete(folder);
  return listings;
}
