import { isReference } from '../../../services/devices/device.ts';
import { isRemote } from '../../../services/devices/result-set/reference.ts';
import type { App } from '../../app.ts';
import type { PaneEntry } from '../../panes/pane.ts';

function hostPathOf({ workspace }: App, { entry, place }: PaneEntry): string | undefined {
  if (!isReference(entry)) return place.device.hostPath?.(place.path);
  return isRemote(entry) ? undefined : workspace.find(entry.handle)?.hostPath?.(entry.path);
}

/** The selection as another program names it. Undefined if some of it is not on a disk of this machine. */
export function selectedPaths(app: App): string[] | undefined {
  const paths = app.pane.selection().map((selected) => hostPathOf(app, selected));
  return paths.every((path) => path !== undefined) ? paths : undefined;
}
