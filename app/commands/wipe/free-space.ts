import { formatSize } from '../../../services/base/text/quantities.ts';
import { passCount, WIPE_MODES } from '../../../services/base/wiping/modes.ts';
import {
  checkFreeSpace,
  FILLS_THE_DISK,
  freeSpaceJob,
} from '../../../services/operations/wipe/free-space.ts';
import { doubtFilling } from '../../../services/operations/wipe/warnings.ts';
import type { App } from '../../app.ts';
import { askForm } from '../../dialogs/form.ts';
import { wipeModeField } from './mode-field.ts';

export async function wipeFreeSpace(app: App): Promise<void> {
  const { device, path } = app.pane.place;
  const folder = { device, path: (await device.realPath?.(path)) ?? path };
  const free = formatSize(await checkFreeSpace(app.workspace, folder));
  const doubts = await doubtFilling(folder);
  const modes = WIPE_MODES.filter((mode) => passCount(mode) > 0);
  const configured = app.config.wipe.mode;
  const job = await askForm(app, {
    title: 'Wipe free space',
    danger: true,
    text: [
      { text: `Overwrite the ${free} that are free at ${path}?`, bold: true },
      'No file is touched. It covers what deleted files left behind, except in blocks that the file system reserves.',
      ...[FILLS_THE_DISK, ...doubts].map((text) => ({ text: `! ${text}`, role: 'caution' as const })),
    ],
    fields: { mode: wipeModeField(modes.includes(configured) ? configured : 'simple', { modes }) },
    action: 'Wipe',
    actionKey: 'y',
    submit: ({ mode }) => freeSpaceJob(app.workspace, folder, mode),
  });
  if (job) app.start(job);
}
