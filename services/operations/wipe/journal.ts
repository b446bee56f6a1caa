// A journal's first line is a `JournalHead`. Each further line is the identity and the time of birth
// of an entry that was begun under its own name. It holds no name of anything being wiped.
import { appendFile, mkdir, open, unlink } from 'node:fs/promises';
import { hostname } from 'node:os';
import { giveUp, newOwnedPath } from '../../system/processes/owned-files.ts';
import { aliasFor } from './aliases.ts';
import { type Doomed, everyEntry, remaining, type Site } from './doomed.ts';
import { journalFolder } from './journal-folder.ts';
import type { JournalHead } from './journal-format.ts';
import { syncFolder } from './open-folder.ts';
import type { WipeSettings } from './run.ts';

export interface Journal {
  markBegun(entry: Doomed): Promise<void>;
  /** Leaves it for the next `--resume`, although this process lives on. */
  release(): Promise<void>;
  remove(): Promise<void>;
}

export function journalAt(path: string): Journal {
  return {
    // Without its mark, a resumed wipe takes the file for one that somebody has changed, and reports it.
    markBegun: ({ identity, bornMs = 0 }) =>
      appendFile(path, `${JSON.stringify([identity, bornMs])}\n`).catch(() => {}),
    release: () => giveUp(path).catch(() => {}),
    remove: () => unlink(path).catch(() => {}),
  };
}

/** Durable before any entry is renamed. Gives the sites' entries the random names that they are to get. */
export async function writeJournal(sites: readonly Site[], settings: WipeSettings): Promise<Journal> {
  const path = await newOwnedPath(journalFolder());
  const journal = journalAt(path);
  await mkdir(journalFolder(), { recursive: true, mode: 0o700 });
  try {
    const file = await open(path, 'wx', 0o600);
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

function headOf(sites: readonly Site[], { mode, isDefaultMode, inPlace }: WipeSettings): JournalHead {
  const aliasOf = (entry: Doomed) => {
    entry.alias ??= aliasFor(entry.name);
    return entry.alias;
  };
  return {
    version: 1,
    host: hostname(),
    writtenMs: Date.now(),
    mode,
    isNamedMode: !isDefaultMode,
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
