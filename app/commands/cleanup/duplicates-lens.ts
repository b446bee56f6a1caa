import type { Entry } from '../../../services/base/files/entry.ts';
import { type Device, isReference, type Place } from '../../../services/devices/device.ts';
import { vaultOf } from '../../../services/devices/result-set/vault-names.ts';
import type { Workspace } from '../../../services/devices/workspace.ts';
import type { Lens } from '../../panes/lens.ts';
import type { Pane } from '../../panes/pane.ts';

export function isGrouped({ device }: Place): boolean {
  return device.references?.all()[0]?.group !== undefined;
}

const groupOf = (entry: Entry | undefined) => (entry && isReference(entry) ? entry.group : undefined);

/** Brackets the copies of one file. */
export function groupLens(workspace: Workspace, pane: Pane, set: Device): Lens {
  // A playlist's file shows these names anyway. A search's results must not outlast the lock.
  const isLockedAway = (entry: Entry) =>
    isReference(entry) && !set.container && !workspace.find(entry.handle) && vaultOf(workspace, entry.handle);
  return {
    covers: ({ device }) => device === set,
    // Copies often differ in nothing but where they live.
    detailWidth: (paneWidth) => Math.floor(paneWidth * (paneWidth < 50 ? 0.3 : 0.35)),
    row(entry) {
      const { rows, top } = pane.state;
      const at = rows.indexOf(entry, top);
      const group = groupOf(entry);
      if (group === undefined) return {};
      const [joinsAbove, joinsBelow] = [at - 1, at + 1].map((row) => groupOf(rows[row]) === group);
      const bracket = joinsAbove ? (joinsBelow ? '│' : '└') : joinsBelow ? '┌' : '─';
      if (isLockedAway(entry)) return { name: `${bracket} (in a locked vault)`, detail: '' };
      return { name: `${bracket} ${entry.name}` };
    },
  };
}
