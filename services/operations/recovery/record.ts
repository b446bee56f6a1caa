// What a commander leaves behind when it ends without being asked to. The first line is the `Summary`; each
// further line is a run of one set's entries.

import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import * as v from 'valibot';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import { createDisk } from '../../devices/disk/disk.ts';
import type { NewReference } from '../../devices/result-set/reference.ts';
import { savePrivateFile } from '../../devices/save-file.ts';

const JOB = v.object({
  title: v.string(),
  status: v.string(),
  /** The first few of its problems and remarks. */
  remarks: v.array(v.string()),
  problemCount: v.number(),
});

const SUMMARY = v.object({
  version: v.literal(1),
  pid: v.number(),
  reason: v.picklist(['hang-up', 'signal', 'crash']),
  atMs: v.number(),
  /** False while jobs were still running. */
  isFinal: v.boolean(),
  jobs: v.array(JOB),
  setTitles: v.array(v.string()),
  setsWithheld: v.number(),
});

const RUN = v.object({
  set: v.number(),
  entries: v.array(
    v.looseObject({
      name: v.string(),
      kind: v.picklist(['file', 'folder', 'link', 'other']),
      handle: v.string(),
      path: v.string(),
    }),
  ),
});

export type JobSummary = v.InferOutput<typeof JOB>;
export type Summary = v.InferOutput<typeof SUMMARY>;

export interface SessionRecord {
  readonly summary: Summary;
  /** In the order of the summary's titles. */
  readonly sets: readonly (readonly NewReference[])[];
}

const RUN_LENGTH = 1000;

/** Replaces the record at `path`, whole or not at all. */
export function writeRecord(path: string, record: SessionRecord): Promise<void> {
  return savePrivateFile({ device: createDisk(), path }, linesOf(record));
}

async function* linesOf({ summary, sets }: SessionRecord): Content {
  const line = (value: unknown) => Buffer.from(`${JSON.stringify(value)}\n`);
  yield line(summary);
  for (const [set, all] of sets.entries()) {
    for (let at = 0; at < all.length; at += RUN_LENGTH)
      yield line({ set, entries: all.slice(at, at + RUN_LENGTH) });
  }
}

export async function readRecord(path: string): Promise<SessionRecord> {
  const damaged = () => refusal('This record of an earlier session is damaged. Remove it.', path);
  const input = Readable.from(createDisk().read(path), { objectMode: false });
  let summary: Summary | undefined;
  const sets: NewReference[][] = [];
  try {
    for await (const line of createInterface({ input })) {
      const value: unknown = JSON.parse(line);
      if (summary) {
        const { set, entries } = v.parse(RUN, value);
        sets[set]?.push(...entries);
      } else {
        summary = parseSummary(value, path);
        sets.push(...summary.setTitles.map(() => []));
      }
    }
  } catch (error) {
    throw codeOf(error) ? error : damaged();
  } finally {
    input.destroy();
  }
  if (!summary) throw damaged();
  return { summary, sets };
}

function parseSummary(value: unknown, path: string): Summary {
  const { version } = v.parse(v.object({ version: v.number() }), value);
  if (version > 1)
    throw refusal(`This record of an earlier session has version ${version}. Use a newer Purser.`, path);
  return v.parse(SUMMARY, value);
}
