// A journal is `OWNER.RANDOM.jsonl` in the state folder. Its first line is a `JournalHead`; each further line
// is the identity of an entry that was begun under its own name. It holds no name of anything being wiped.
import { randomBytes } from 'node:crypto';
import { appendFile, mkdir, open, readdir, rename, unlink } from 'node:fs/promises';
import { hostname } from 'node:os';
import { stateFolder } from '../config/folders.ts';
import { unlessMissing } from '../errors/failure.ts';
import { isRunning, stampOf } from '../system/process-stamp.ts';
import { aliasFor } from './aliases.ts';
import { type Doomed, everyEntry, remaining, type Site } from './doomed.ts';
import type { JournalHead } from './journal-format.ts';
import { syncFolder } from './open-folder.ts';
import type { WipeSettings } from './run.ts';

export interface Journal {
  readonly path: string;
  markBegun(entry: Doomed): Promise<void>;
  /** Leaves it for the next `--resume`, although this process lives on. */
  release(): Promise<void>;
  remove(): Promise<void>;
}

const NOBODY = 'none';
const journalFolder = () => `${stateFolder()}/wipes`;

async function newPath(owner?: string): Promise<string> {
  return `${journalFolder()}/${owner ?? (await stampOf(process.pid))}.${randomBytes(6).toString('hex')}.jsonl`;
}

function journalAt(path: string): Journal {
  return {
    path,
    // Without its mark, a resumed wipe takes the file for one that somebody has changed, and reports it.
    markBegun: ({ identity }) => appendFile(path, `${JSON.stringify(identity)}\n`).catch(() => {}),
    release: async () => rename(path, await newPath(NOBODY)).catch(() => {}),
    remove: () => unlink(path).catch(() => {}),
  };
}

/** Durable before any entry is renamed. Gives the sites' entries the random names that they are to get. */
export async function writeJournal(sites: readonly Site[], settings: WipeSettings): Promise<Journal> {
  const journal = journalAt(await newPath());
  await mkdir(journalFolder(), { recursive: true, mode: 0o700 });
  try {
    const file = await open(journal.path, 'wx', 0o600);
    await file
      .writeFile(`${JSON.stringify(headOf(sites, settings))}\n`)
      .then(() => file.datasync())
      .finally(() => file.close());
    const handle = await open(journalFolder(), 'r');
    await syncFolder({ handle }).finally(() => handle.close());
    return journal;
  } catch (error) {
    await journal.remove();
    throw error;
  }
}

function headOf(sites: readonly Site[], { mode, inPlace }: WipeSettings): JournalHead {
  const aliasOf = (entry: Doomed) => {
    entry.alias ??= aliasFor(entry.name);
    return entry.alias;
  };
  return {
    version: 1,
    host: hostname(),
    writtenMs: Date.now(),
    mode,
    inPlace,
    sites: sites.map(({ folder, identity = '', entries }) => ({
      folder: folder.path,
      identity,
      aliases: inPlace ? [] : remaining(entries).map(aliasOf),
    })),
    // Renaming alters the change time, which is otherwise the stricter test.
    entries: Array.from(everyEntry(sites), ({ entry }) => [
      entry.identity ?? '',
      (inPlace ? entry.ctimeMs : entry.mtimeMs) ?? 0,
    ]),
  };
}

/** The journals that no running process is working on. */
export async function abandonedJournals(): Promise<string[]> {
  const paths: string[] = [];
  for (const name of (await unlessMissing(readdir(journalFolder()))) ?? []) {
    const [owner = ''] = name.split('.');
    if (name.endsWith('.jsonl') && !(await isRunning(owner))) paths.push(`${journalFolder()}/${name}`);
  }
  return paths;
}

/** Undefined if another process was quicker. */
export async function claimJournal(path: string): Promise<Journal | undefined> {
  const claimed = await newPath();
  return unlessMissing(rename(path, claimed).then(() => journalAt(claimed)));
}
