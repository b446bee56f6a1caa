import { readFile } from 'node:fs/promises';
import * as v from 'valibot';
import { refusal } from '../errors/failure.ts';
import { WIPE_MODES } from './modes.ts';

const HEAD = v.object({
  version: v.literal(1),
  host: v.string(),
  writtenMs: v.number(),
  mode: v.picklist(WIPE_MODES.filter((mode) => mode !== 'none') as readonly (typeof WIPE_MODES)[number][]),
  inPlace: v.boolean(),
  sites: v.array(
    v.object({
      folder: v.pipe(v.string(), v.startsWith('/')),
      identity: v.string(),
      aliases: v.array(v.pipe(v.string(), v.excludes('/'))),
    }),
  ),
  /** Device and inode, and the time that shows the entry unchanged. */
  entries: v.array(v.tuple([v.string(), v.number()])),
});

export type JournalHead = v.InferOutput<typeof HEAD>;

export interface JournalContent extends JournalHead {
  readonly begun: ReadonlySet<unknown>;
}

/** Undefined for one that a crash cut short, which is before anything was touched. */
export async function readJournal(path: string): Promise<JournalContent | undefined> {
  const [head, ...marks] = (await readFile(path, 'utf8')).split('\n').slice(0, -1).map(parseLine);
  if (head === undefined) return undefined;
  if (v.is(v.object({ version: v.pipe(v.number(), v.minValue(2)) }), head))
    throw refusal(`This wipe journal has version ${head.version}. Finish it with a newer Purser.`, path);
  if (!v.is(HEAD, head))
    throw refusal('This wipe journal is damaged. Remove it, and wipe files named .wipe-* yourself.', path);
  return { ...head, begun: new Set(marks) };
}

function parseLine(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return null;
  }
}
