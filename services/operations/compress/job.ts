// Replaces files a batch at a time: write the results, make them durable, read them back, wipe the originals.
// Until an original is gone its result is removed again after any trouble, so one of the two is always whole.
import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, isCancellation, refusal } from '../../base/errors/failure.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { CALLS_AT_ONCE, mapLimited } from '../../base/jobs/limit.ts';
import { formatCount, formatSize } from '../../base/text/quantities.ts';
import type { Change } from '../../devices/changes.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { locationOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { checkAvailable } from '../../system/codecs/streams.ts';
import type { WipeChoice } from '../wipe/job.ts';
import { wipeMoved } from '../wipe/moved.ts';
import { batchesOf } from './batches.ts';
import { type Converted, changed, isUnchanged, spaceTaken, verifyResult, writeResult } from './convert.ts';
import { findHeld } from './held.ts';
import {
  type CompressionPlan,
  type Direction,
  describeLeftAlone,
  type LeftAlone,
  leave,
  type PlannedFile,
  resultOf,
} from './plan.ts';

interface Run {
  readonly workspace: Workspace;
  readonly control: JobControl;
  readonly direction: Direction;
  readonly choice: WipeChoice;
  readonly leftAlone: LeftAlone;
}

/** A larger file keeps the cores busy by itself, or needs the codec's full memory. */
const SMALL_BYTES = 1024 * 1024;
const SMALL_AT_ONCE = { gzip: 16, others: 4 };

const isFull = (error: unknown) => codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT';

export function compressionJob(workspace: Workspace, plan: CompressionPlan, choice: WipeChoice): Job {
  const { direction, files } = plan;
  const operation = {
    title: `${direction === 'decompress' ? 'Decompress' : 'Compress'} ${formatCount(files.length, 'file')}`,
    wayBack: `${direction === 'decompress' ? 'Compress' : 'Decompress'} the files to take this back.`,
  };
  return {
    title: operation.title,
    changesFiles: true,
    uses: plan.devices,
    places: files.map(({ place }) => place),
    async run(control) {
      Object.assign(control.progress, { totalFiles: files.length, totalBytes: plan.bytes });
      for (const [location, error] of plan.refused) control.fail(location, error);
      if (direction !== 'decompress' && files.length > 0) await checkAvailable(direction);
      const run = { workspace, control, direction, choice, leftAlone: structuredClone(plan.leftAlone) };
      const done: Converted[] = [];
      try {
        await replaceAll(run, files, (replaced) => {
          done.push(...replaced);
          workspace.changes.announce(operation, replaced.flatMap(changesOf));
        });
      } finally {
        for (const sentence of [...describeLeftAlone(run.leftAlone), ...describeDone(done, direction)])
          control.note(sentence);
      }
    },
  };
}

const changesOf = ({ file }: Converted): Change[] =>
  file.spellings.map((from) => ({ kind: 'moved', from, to: resultOf(from, file) }));

function describeDone(done: readonly Converted[], direction: Direction): string[] {
  const before = done.reduce((sum, { file, stat }) => sum + spaceTaken(file, stat), 0);
  const after = done.reduce((sum, { resultSize }) => sum + resultSize, 0);
  const what = `${formatCount(done.length, 'file')} from ${formatSize(before)} to ${formatSize(after)}`;
  const sentence =
    direction === 'decompress'
      ? `Decompressed ${what}.`
      : `Compressed ${what}, which won ${formatSize(before - after)}.`;
  const hidesLinks = done.some(({ file }) => !file.traits.trueLinkCounts);
  const caveat =
    'Hard links do not show here. If a file had other names, they keep its old content and its space.';
  return done.length === 0 ? [] : [...(hidesLinks ? [caveat] : []), sentence];
}

/** Small files go first, and those that found no room are tried again one at a time, as long as others make some. */
async function replaceAll(
  run: Run,
  files: readonly PlannedFile[],
  onReplaced: (replaced: Converted[]) => void,
) {
  const { control } = run;
  let pending = files.toSorted((a, b) => a.entry.size - b.entry.size);
  for (let isRetry = false; pending.length > 0; isRetry = true) {
    const withoutRoom = new Map<PlannedFile, unknown>();
    let count = 0;
    for (const batch of isRetry ? pending.map((file) => [file]) : batchesOf(pending)) {
      const replaced = await replaceBatch(run, batch, withoutRoom);
      count += replaced.length;
      onReplaced(replaced);
      await control.checkpoint();
    }
    const givesUp = isRetry && count === 0;
    pending = givesUp ? [] : pending.filter((file) => withoutRoom.has(file));
    control.progress.files -= pending.length;
    if (givesUp) for (const [{ place }, error] of withoutRoom) control.fail(locationOf(place), error);
  }
}

async function replaceBatch(run: Run, batch: readonly PlannedFile[], withoutRoom: Map<PlannedFile, unknown>) {
  const { control, direction } = run;
  const isSmall = batch.every(({ entry }) => entry.size <= SMALL_BYTES);
  const atOnce = isSmall
    ? SMALL_AT_ONCE[batch.every(({ codec }) => codec.name === 'gzip') ? 'gzip' : 'others']
    : 1;
  const fail = (file: PlannedFile, error: unknown): undefined => {
    if (isCancellation(error)) throw error;
    if (isFull(error)) withoutRoom.set(file, error);
    else control.fail(locationOf(file.place), error);
  };
  const written = new Set<Converted>();
  try {
    await mapLimited(batch, atOnce, async (file) => {
      await control.checkpoint();
      const outcome = await writeResult(file, direction, control).catch((error) => fail(file, error));
      if (typeof outcome === 'string') leave(run.leftAlone, outcome, file.place);
      else if (outcome) written.add(outcome);
      control.progress.files++;
    });
    control.progress.stage = 'verifying';
    await makeDurable([...written]);
    const sound = await mapLimited([...written], atOnce, (converted) =>
      verifyResult(converted, direction, control).then(
        () => [converted],
        (error) => fail(converted.file, error) ?? [],
      ),
    );
    control.progress.stage = 'wiping';
    const removable = await stillUnused(run, sound.flat());
    // From here on an original may be half overwritten, so its result stays whatever happens.
    for (const converted of removable.keys()) written.delete(converted);
    return await wipeOriginals(run, removable);
  } finally {
    control.progress.stage = undefined;
    await mapLimited([...written], CALLS_AT_ONCE, ({ result }) =>
      result.device
        .destroy(result.path, { mode: 'unlink' })
        .catch((error) => control.fail(locationOf(result), error)),
    );
  }
}

/** A failure ends the job, since a later sync might report success for what this one lost. */
async function makeDurable(written: readonly Converted[]): Promise<void> {
  for (const device of new Set(written.map(({ result }) => result.device))) {
    await device.flush(written.flatMap(({ result }) => (result.device === device ? result.path : [])));
  }
}

/** Those whose originals are as they were read and have no writer, each with whether a program is reading it. */
async function stillUnused({ control, leftAlone }: Run, sound: readonly Converted[]) {
  const held = await findHeld(
    sound.map(({ file }) => file),
    { signal: control.signal, withMapped: true },
  );
  const removable = new Map<Converted, boolean>();
  await mapLimited(sound, CALLS_AT_ONCE, async (converted) => {
    const { file, stat } = converted;
    const now = await file.place.device.stat(file.place.path).catch(() => undefined);
    if (held.get(file) === 'written') leave(leftAlone, 'written', file.place);
    else if (now && isUnchanged(stat, now)) removable.set(converted, held.has(file));
    else control.fail(locationOf(file.place), changed());
  });
  return removable;
}

/** Overwriting would feed noise to a program that is reading the file, so such a one is only unlinked. */
async function wipeOriginals(
  { workspace, control, choice }: Run,
  removable: ReadonlyMap<Converted, boolean>,
) {
  const fail = (location: string, error: unknown) =>
    control.fail(
      location,
      refusal(`Its new form is stored beside it, but it could not be removed. ${causeOf(error)}`),
    );
  const replaced: Converted[] = [];
  for (const isRead of new Set(removable.values())) {
    const some = [...removable.keys()].filter((converted) => removable.get(converted) === isRead);
    const sources = some.map(({ file, stat }) => ({ place: file.place, stat }));
    const { mode, isDefaultMode = false }: WipeChoice = isRead ? { mode: 'unlink' } : choice;
    const gone = new Set(await wipeMoved(workspace, { ...control, fail }, sources, { mode, isDefaultMode }));
    replaced.push(...some.filter(({ file }) => gone.has(file.place)));
    if (isRead)
      control.note(
        'An original that a program was reading was unlinked, not overwritten. Its space comes back when that program closes it.',
      );
  }
  return replaced;
}
