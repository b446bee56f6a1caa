import { locationOf } from '../../../services/devices/place.ts';
import {
  runInteractiveShell,
  selectionVariable,
} from '../../../services/operations/shell/interactive-shell.ts';
import { refuseIfDead } from '../../../services/system/mounts/dead-mounts.ts';
import type { App } from '../../app.ts';
import { hostFolderOf } from '../../panes/host-folder.ts';
import { selectedPaths } from './selection.ts';

export async function openShell(app: App): Promise<void> {
  const { pane, workspace } = app;
  const paths = selectedPaths(app);
  const selection = paths ? selectionVariable(paths) : { problem: 'the selection is not on a disk' };
  const remark =
    'value' in selection
      ? 'The selection is in $PURSER_SELECTION.'
      : `$PURSER_SELECTION is not set, because ${selection.problem}.`;
  const isOnServer = locationOf(pane.place).startsWith('sftp://');
  await refuseIfDead(hostFolderOf(pane));
  const path = await app.handOver(() => {
    if (isOnServer) process.stdout.write('This shell runs on this machine, NOT on the server.\n');
    process.stdout.write(`Type exit to return to Purser. ${remark}\n`);
    return runInteractiveShell(hostFolderOf(pane), 'value' in selection ? selection.value : undefined);
  });
  if (path !== undefined) await pane.go({ device: workspace.disk, path });
}
