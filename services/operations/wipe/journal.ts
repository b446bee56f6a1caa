// A journal's first line is a `JournalHead`. Each further line is the identity and the time of birth
// of an entry that was begun under its own name. It holds no name of anything being wiped.
import { hostname } from 'node:os';
import { posix } from 'node:path';
import { refusal } from '../../base/errors/failure.ts';
import { upwardsFrom } from '../../base/files/paths.ts';
import { randomNameFor } from '../../base/wiping/random-name.ts';
import { appendLines, createStateFile, removeStateFile } from '../../system/files/state-files.ts';
import { giveUp, newOwnedPath } from '../../system/processes/owned-files.ts';
import type { WipeSettings } from './batch.ts';
import { type ChosenEntry, forEachEntry, type Parent, remains } from './chosen.ts';
import { journalFolder } from './journal-folder.ts';
import type { JournalHead } from './read-journal.ts';

export interface Journal {
  markBegun(entries: readonly ChosenEntry[]): Promise<void>;
  /** Leaves it for the next `--resume`, although this process lives on. */
  release(): Promise<void>;
  remove(): Promise<void>;
}

export function journalAt(path: string): Journal {
  return {
    async markBegun(entries) {
      const marks = entries.map(({ identity, birthtimeMs = 0 }) => JSON.stringify([identity, birthtimeMs]));
      // Without its mark, a resumed wipe takes the file for one that somebody has changed, and reports it.
      if (marks.length > 0) await appendLines(path, marks).catch(() => {});
    },
    release: () => giveUp(path).catch(() => {}),
    remove: () => removeStateFile(path),
  };
}

/** Durable before any entry is renamed. Gives the parents' entries the random names that they are to get. */
export async function writeJournal(parents: readonly Parent[], settings: WipeSettings): Promise<Journal> {
  const way = [...upwardsFrom(journalFolder())].reverse();
  const nextNames = new Map(way.map((at) => [posix.dirname(at), posix.basename(at)]));
  const takesJournals = ({ folder, entries }: Parent) =>
    entries.some(({ name }) => name === nextNames.get(folder.path));
  if (parents.some(takesJournals)) throw refusal('The folder for journals is among what goes.');
  const path = await newOwnedPath(journalFolder());
  await createStateFile(path, `${JSON.stringify(headOf(parents, settings))}\n`);
  return journalAt(path);
}

function headOf(parents: readonly Parent[], { mode, isDefaultMode, inPlace }: WipeSettings): JournalHead {
  const randomNameOf = (entry: ChosenEntry) => {
    entry.randomName ??= randomNameFor(entry.name);
    return entry.randomName;
  };
  const entries: JournalHead['entries'] = [];
  // Renaming alters the change time, which is otherwise the stricter test.
  forEachEntry(parents, (entry) =>
    entries.push([entry.identity ?? '', (inPlace ? entry.ctimeMs : entry.mtimeMs) ?? 0]),
  );
  return {
    version: 1,
    host: hostname(),
    writtenMs: Date.now(),
    mode,
    isNamedMode: !isDefaultMode,
    inPlace,
    sites: parents.map(({ folder, identity = '', entries: chosen }) => ({
      folder: folder.path,
      identity,
      aliases: inPlace ? [] : chosen.filter(remains).map(randomNameOf),
    })),
    entries,
  };
}
