import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, isCancellation, refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { locationOf } from '../../devices/place.ts';
import type { Copied } from './item.ts';
import { isSearched } from './plan.ts';
import type { Transfer } from './transfer.ts';

const modeOf = ({ request, workspace }: Transfer) => request.mode ?? workspace.config.wipe.mode;

/** The wipe checks the identity, as far as the file system keeps one. */
function isUnchanged(read: Stat, now: Stat): boolean {
  return (['kind', 'size', 'mtimeMs', 'ctimeMs'] as const).every((fact) => read[fact] === now[fact]);
}

async function checkRemovable({ device }: Transfer, { item, path }: Copied): Promise<void> {
  const { source, stat } = item;
  const copy = locationOf({ device, path });
  if (!isUnchanged(stat, await source.device.stat(source.path))) {
    throw refusal(`It changed while it was moved, so it stays. ${copy} may be out of date: move it again.`);
  }
  if (device.oneShot) return;
  const arrived = await unlessMissing(device.stat(path));
  if (arrived?.kind !== stat.kind || (stat.kind === 'file' && arrived.size !== stat.size)) {
    throw refusal(`Its copy at ${copy} is gone or differs in size, so it stays. Move it again.`);
  }
}

/** For copies that are durable. */
export async function wipeSources(transfer: Transfer, copies: readonly Copied[]): Promise<void> {
  const { device, control } = transfer;
  const mode = modeOf(transfer);
  if (mode === 'none') return;
  const removable: Copied[] = [];
  for (const copied of copies) {
    await control.checkpoint();
    await checkRemovable(transfer, copied).then(
      () => removable.push(copied),
      (error) => transfer.fail(copied.item.source, error),
    );
  }
  const sources = removable.map(({ item }) => ({ place: item.source, stat: item.stat }));
  const { wipeMoved } = await import('../wipe/moved.ts');
  const { holdersOf } = await import('../wipe/warnings.ts');
  for (const sentence of await holdersOf(
    sources.map(({ place }) => place),
    control.signal,
  ))
    control.note(sentence);
  const arrived = `Its copy has arrived in ${locationOf({ device, path: transfer.top.path })}`;
  const fail = (location: string, error: unknown) =>
    control.fail(location, refusal(`${arrived}, but the original could not be removed. ${causeOf(error)}`));
  const choice = { mode, isDefaultMode: transfer.request.mode === undefined };
  const gone = new Set(await wipeMoved(transfer.workspace, { ...control, fail }, sources, choice));
  for (const { item, path } of removable) {
    if (gone.has(item.source))
      transfer.changes.push({ kind: 'moved', from: item.source, to: { device, path } });
    else transfer.keepForRetry(item.source);
  }
  await control.checkpoint();
}

/** Of the source folders, removes those that the move has emptied. */
export async function removeEmptiedFolders(transfer: Transfer): Promise<void> {
  const { device, control } = transfer;
  const configured = modeOf(transfer);
  const removed = new Map<typeof device, string[]>();
  for (const { item, path, how } of transfer.folders.toReversed()) {
    const { source } = item;
    if (configured === 'none' && how !== 'merged-by-rename') continue;
    if (isSearched(transfer.request, item)) continue;
    await control.checkpoint();
    try {
      if ((await source.device.list(source.path)).length > 0) continue;
      await source.device.destroy(source.path, { mode: configured === 'none' ? 'unlink' : configured });
      transfer.changes.push({ kind: 'moved', from: source, to: { device, path } });
      removed
        .set(source.device, removed.get(source.device) ?? [])
        .get(source.device)
        ?.push(source.path);
    } catch (error) {
      if (isCancellation(error)) throw error;
      if (codeOf(error) !== 'ENOTEMPTY' && codeOf(error) !== 'ENOENT') transfer.fail(source, error);
    }
  }
  for (const [from, paths] of removed) await from.flush(paths);
}
