import { unlessMissing } from '../../../services/base/errors/failure.ts';
import { inSlices } from '../../../services/base/jobs/pace.ts';
import { isOnServer } from '../../../services/devices/remote/address.ts';
import { stampOf } from '../../../services/devices/result-set/playlists/save-set.ts';
import type { ResultSet } from '../../../services/devices/result-set/result-set.ts';
import type { App } from '../../app.ts';
import type { Pane } from '../../panes/pane.ts';

const entered = new WeakSet<ResultSet>();

/** Reads a playlist again if it has changed on its device. The first time, opens the containers that it names. */
export async function enterPlaylist(app: App, pane: Pane, set: ResultSet): Promise<void> {
  const { workspace } = app;
  const { binding } = set;
  if (!binding) return;
  const stamp = await stampOf(binding.file);
  if (stamp && stamp !== binding.stamp && !set.references.unsaved && !app.queue.isUsing(set)) {
    await workspace.close(set);
    return pane.go({ device: await workspace.open(binding.file), path: '/' });
  }
  if (entered.has(set)) return;
  entered.add(set);
  const handles = new Set<string>();
  for await (const slice of inSlices(set.references.all()))
    for (const { handle } of slice) if (!isOnServer(handle)) handles.add(handle);
  for (const handle of handles) await unlessMissing(workspace.reach({ handle, path: '/' })).catch(app.report);
}
