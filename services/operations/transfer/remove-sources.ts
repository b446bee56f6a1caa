import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, isCancellation, refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { locationOf } from '../../devices/place.ts';
import type { Copy } from './entries.ts';
import type { Run } from './run.ts';
import { isSearched } from './select.ts';
import type { Target } from './target.ts';

const modeOf = ({ request, workspace }: Run) => request.mode ?? workspace.config.wipe.mode;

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
  if (device.oneShot) return;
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
  const removable: Copy[] = [];
  for (const copy of copies) {
    await control.checkpoint();
    await checkRemovable(target, copy).then(
      () => removable.push(copy),
      (error) => run.failures.fail(copy.entry.source, error),
    );
  }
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
  const choice = { mode, isDefaultMode: run.request.mode === undefined };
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
  for (const { entry, path, how } of target.folders.toReversed()) {
    const { source } = entry;
    if (configured === 'none' && how !== 'merged-by-rename') continue;
    if (isSearched(run.request, entry)) continue;
    await control.checkpoint();
    try {
      if ((await source.device.list(source.path)).length > 0) continue;
      await source.device.destroy(source.path, { mode: configured === 'none' ? 'unlink' : configured });
      run.changes.push({ kind: 'moved', from: source, to: { device, path } });
      removed
        .set(source.device, removed.get(source.device) ?? [])
        .get(source.device)
        ?.push(source.path);
    } catch (error) {
      if (isCancellation(error)) throw error;
      if (codeOf(error) !== 'ENOTEMPTY' && codeOf(error) !== 'ENOENT') run.failures.fail(source, error);
    }
  }
  for (const [from, paths] of removed) await from.flush(paths);
}
