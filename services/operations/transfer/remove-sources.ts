import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, isCancellation, refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import { callsAtOnce } from '../../devices/copying.ts';
import { locationOf } from '../../devices/place.ts';
import { byDepth, type Copy } from './entries.ts';
import type { Run } from './run.ts';
import { isSearched } from './select.ts';
import type { TakenFolder, Target } from './target.ts';

const modeOf = ({ request, workspace }: Run) => request.mode ?? workspace.config.wipe.mode;

const callsFor = ({ device }: Target, copies: readonly Copy[]) =>
  callsAtOnce(device, ...new Set(copies.map(({ entry }) => entry.source.device)));

/** The wipe checks the identity, as far as the file system keeps one. */
function isUnchanged(read: Stat, now: Stat): boolean {
  return (['kind', 'size', 'mtimeMs', 'ctimeMs'] as const).every((fact) => read[fact] === now[fact]);
}

async function checkRemovable({ device }: Target, { entry, path }: Copy): Promise<void> {
  const { source, stat } = entry;
  const location = locationOf({ device, path });
  if (!isUnchanged(stat, await source.device.stat(source.path))) {
    throw refusal(
      `It changed while it was moved, so it stays. ${location} may be out of date: move it again.`,
    );
  }
  const arrived = await unlessMissing(device.stat(path));
  if (arrived?.kind !== stat.kind || (stat.kind === 'file' && arrived.size !== stat.size)) {
    throw refusal(`Its copy at ${location} is gone or differs in size, so it stays. Move it again.`);
  }
}

/** For copies that are durable. */
export async function removeSources(run: Run, target: Target, copies: readonly Copy[]): Promise<void> {
  const { control } = run;
  const { device } = target;
  const mode = modeOf(run);
  if (mode === 'none') return;
  const isRemovable: (boolean | undefined)[] = [];
  await mapLimited(copies, callsFor(target, copies), async (copy, index) => {
    await control.checkpoint();
    isRemovable[index] = await checkRemovable(target, copy).then(
      () => true,
      (error) => void run.failures.fail(copy.entry.source, error),
    );
  });
  const removable = copies.filter((_, index) => isRemovable[index]);
  const sources = removable.map(({ entry }) => ({ place: entry.source, stat: entry.stat }));
  const { wipeMoved } = await import('../wipe/moved.ts');
  const { holdersOf } = await import('../wipe/warnings.ts');
  for (const sentence of await holdersOf(
    sources.map(({ place }) => place),
    control.signal,
  ))
    control.note(sentence);
  const arrived = `Its copy has arrived in ${locationOf({ device, path: target.top.path })}`;
  const fail = (location: string, error: unknown) =>
    control.fail(location, refusal(`${arrived}, but the original could not be removed. ${causeOf(error)}`));
  const choice = { mode, isDefaultMode: run.request.isDefaultMode ?? run.request.mode === undefined };
  const gone = new Set(await wipeMoved(run.workspace, { ...control, fail }, sources, choice));
  for (const { entry, path } of removable) {
    if (gone.has(entry.source)) run.changes.push({ kind: 'moved', from: entry.source, to: { device, path } });
    else run.failures.keepForRetry(entry.source);
  }
  await control.checkpoint();
}

/** Of the source folders, removes those that the move has emptied. */
export async function removeEmptiedFolders(run: Run, target: Target): Promise<void> {
  const { control } = run;
  const { device } = target;
  const configured = modeOf(run);
  const removed = new Map<typeof device, string[]>();

  async function remove({ entry, path, how }: TakenFolder): Promise<void> {
    const { source } = entry;
    if ((configured === 'none' && how !== 'merged-by-rename') || isSearched(run.request, entry)) return;
    await control.checkpoint();
    try {
      if ((await source.device.list(source.path)).length > 0) return;
      await source.device.destroy(source.path, { mode: configured === 'none' ? 'unlink' : configured });
      run.changes.push({ kind: 'moved', from: source, to: { device, path } });
      if (!removed.has(source.device)) removed.set(source.device, []);
      removed.get(source.device)?.push(source.path);
    } catch (error) {
      if (isCancellation(error)) throw error;
      if (codeOf(error) !== 'ENOTEMPTY' && codeOf(error) !== 'ENOENT') run.failures.fail(source, error);
    }
  }

  for (const level of byDepth(target.folders, ({ entry }) => entry).reverse())
    await mapLimited(level, callsFor(target, level), remove);
  for (const [from, paths] of removed) await from.flush(paths);
}
