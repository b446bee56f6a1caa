import { describeError } from '../../base/errors/describe.ts';
import { toJson } from '../../base/text/escape.ts';
import type { Change } from '../../devices/changes.ts';
import type { Device } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { stateFolder } from '../../system/config/folders.ts';
import { appendLinesSync } from '../../system/files/state-files.ts';

const VERSION = 1;

export const logFile = () => `${stateFolder()}/log.jsonl`;

/** Where the config asks for it, appends a line for each thing that is moved or wiped. A log that cannot be written stops nothing. */
export function keepLog(workspace: Workspace): void {
  if (!workspace.config.log.enabled) return;
  let hasWarned = false;
  workspace.changes.subscribe((_operation, changes) => {
    const time = new Date().toISOString();
    const lines = changes.flatMap(recordOf).map((record) => toJson({ v: VERSION, time, ...record }));
    if (lines.length === 0) return;
    try {
      appendLinesSync(logFile(), lines);
    } catch (error) {
      if (!hasWarned) workspace.warn(`The log is incomplete. ${describeError(error, logFile())}`);
      hasWarned = true;
    }
  });
}

/** Where a vault is involved, both sides go unnamed: a file's name outside is also its name inside. */
function recordOf(change: Change): Record<string, string>[] {
  if (change.kind === 'wiped') {
    const vault = vaultAround(change.place.device);
    return [
      { action: 'wiped', ...(vault ? { vault } : { location: locationOf(change.place) }), mode: change.mode },
    ];
  }
  if (change.kind !== 'renamed' && change.kind !== 'moved') return [];
  const vault = vaultAround(change.to.device) ?? vaultAround(change.from.device);
  return [
    {
      action: 'moved',
      ...(vault ? { vault } : { from: locationOf(change.from), to: locationOf(change.to) }),
    },
  ];
}

/** The outermost, since the location of any other has names from inside it. */
function vaultAround({ container, confidential, handle }: Device): string | undefined {
  return (container && vaultAround(container.device)) ?? (confidential ? handle : undefined);
}
