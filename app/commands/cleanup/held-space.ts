import { formatCount, formatSize } from '../../../services/base/text/quantities.ts';
import { locationOf } from '../../../services/devices/place.ts';
import { refuseIfReadOnly } from '../../../services/devices/refuse-unchangeable.ts';
import { emptyFile, inspectForEmptying } from '../../../services/operations/properties/empty-file.ts';
import {
  describeHolders,
  describeSpace,
  emptyHeldFile,
  type HeldFile,
  listHeldFiles,
  refuseIfMapped,
} from '../../../services/operations/usage/held.ts';
import type { App } from '../../app.ts';
import { confirm } from '../../dialogs/choose.ts';
import { pick } from '../../dialogs/pick.ts';
import { shortLocation } from '../../panes/pane-props.ts';

const NOT_WIPED = 'Its content is lost, but not overwritten as by a wipe. This cannot be undone.';

function amountOf(files: readonly HeldFile[]): string {
  const total = files.reduce((sum, { allocated }) => sum + allocated, 0);
  return `${formatSize(total)} in ${formatCount(files.length, 'deleted file')}`;
}

/** Emptying a file elsewhere would give nothing back to the disk that the pane shows, so its own come first. */
async function findHeld({ pane, workspace }: App): Promise<{ files: HeldFile[]; amount: string }> {
  const { device, path } = pane.place;
  const files = await listHeldFiles();
  const shown =
    device === workspace.disk && (await device.stat(path, { follow: true }).catch(() => undefined));
  if (!shown) return { files, amount: amountOf(files) };
  const here = files.filter(({ fileSystem }) => fileSystem === shown.fileSystem);
  const elsewhere = files.filter(({ fileSystem }) => fileSystem !== shown.fileSystem);
  const more = elsewhere.length > 0 ? `, then ${amountOf(elsewhere)} on others` : '';
  return { files: [...here, ...elsewhere], amount: `${amountOf(here)} on this file system${more}` };
}

export async function showHeld(app: App): Promise<void> {
  const { workspace } = app;
  const { files, amount } = await findHeld(app);
  const file = await pick(app, {
    title: 'Held space',
    wide: true,
    text: [
      `${amount}. The space comes back when the process closes the file, or is restarted.`,
      ...(process.getuid?.() === 0 ? [] : ["Only root sees other users' processes."]),
    ],
    items: files.map((held) => ({
      label: `${describeSpace(held).padStart(5)}  ${held.path}`,
      detail: describeHolders(held.holders.slice(0, 1)) + (held.holders.length > 1 ? ' and more' : ''),
      note: `${held.path}, held by ${describeHolders(held.holders)}`,
      value: held,
    })),
    empty: 'No process holds a deleted file open.',
    action: 'Empty it',
  });
  if (!file) return;
  refuseIfMapped(file);
  refuseIfReadOnly(workspace, { device: workspace.disk, path: file.path });
  const text = [
    { text: `${file.path} (deleted), ${formatSize(file.allocated)}`, bold: true },
    `Held by ${describeHolders(file.holders)}. For a log this is harmless. A program that still reads the file, such as a database, may crash or lose data.`,
    NOT_WIPED,
  ];
  if (!(await confirm(app, { title: 'Empty the deleted file?', text, action: 'Empty' }))) return;
  await emptyHeldFile(workspace, file);
  for (const pane of app.panes) pane.refresh('content');
  app.notify(`Emptied: ${formatSize(file.allocated)} given back.`);
}

export async function emptyCurrent(app: App): Promise<void> {
  const { workspace } = app;
  const item = app.pane.current();
  if (!item) return;
  const place = await workspace.target(item.place);
  const stat = await inspectForEmptying(workspace, place);
  const otherNames = (stat.hardLinks ?? 1) - 1;
  const text = [
    { text: `${shortLocation(locationOf(place))}, ${formatSize(stat.size)}`, bold: true },
    'The file stays, with a length of 0. A program that writes to it carries on.',
    ...(otherNames > 0 ? [`It is emptied under its ${formatCount(otherNames, 'other name')} too.`] : []),
    NOT_WIPED,
  ];
  if (!(await confirm(app, { title: 'Empty this file?', text, action: 'Empty' }))) return;
  await emptyFile(workspace, place, stat);
  app.notify(`Emptied: ${formatSize(stat.allocated ?? stat.size)} given back.`);
}
