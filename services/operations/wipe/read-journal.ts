import * as v from 'valibot';
import { refusal } from '../../base/errors/failure.ts';
import { WIPE_MODES } from '../../base/wiping/modes.ts';
import { readLines } from '../../system/files/state-files.ts';

const TIMED_IDENTITY = v.tuple([v.string(), v.number()]);

const HEAD = v.object({
  version: v.literal(1),
  host: v.string(),
  writtenMs: v.number(),
  mode: v.picklist(WIPE_MODES.filter((mode) => mode !== 'none') as readonly (typeof WIPE_MODES)[number][]),
  isNamedMode: v.optional(v.boolean()),
  inPlace: v.boolean(),
  sites: v.array(
    v.object({
      folder: v.pipe(v.string(), v.startsWith('/')),
      identity: v.string(),
      aliases: v.array(v.pipe(v.string(), v.excludes('/'))),
    }),
  ),
  /** Device and inode, and the time that shows the entry unchanged. */
  entries: v.array(TIMED_IDENTITY),
});

export type JournalHead = v.InferOutput<typeof HEAD>;

export interface JournalContent extends JournalHead {
  /** By identity, the time of birth of what was begun under its own name. */
  readonly begun: ReadonlyMap<string, number>;
}

/** Undefined for one that a crash cut short, which is before anything was touched. */
export async function readJournal(path: string): Promise<JournalContent | undefined> {
  const [head, ...marks] = (await readLines(path)).map(parseLine);
  if (head === undefined) return undefined;
  if (v.is(v.object({ version: v.pipe(v.number(), v.minValue(2)) }), head))
    throw refusal(`This wipe journal has version ${head.version}. Finish it with a newer Purser.`, path);
  if (!v.is(HEAD, head))
    throw refusal('This wipe journal is damaged. Remove it, and wipe files named .wipe-* yourself.', path);
  return { ...head, begun: new Map(marks.filter((mark) => v.is(TIMED_IDENTITY, mark))) };
}

function parseLine(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return null;
  }
}
