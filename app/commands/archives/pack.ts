import { posix } from 'node:path';
import { Failure, refusal, unlessMissing } from '../../../services/base/errors/failure.ts';
import { checkName, joinPath } from '../../../services/base/files/paths.ts';
import { formatCount } from '../../../services/base/text/quantities.ts';
import type { Place } from '../../../services/devices/device.ts';
import { locationOf, nameOf } from '../../../services/devices/place.ts';
import { transferJob } from '../../../services/operations/transfer/transfer-job.ts';
import { TAR_ENDINGS } from '../../../services/system/codecs/codecs.ts';
import type { App } from '../../app.ts';
import { baseFolder, completeLocation, resolveTyped } from '../../dialogs/completion.ts';
import { askForm } from '../../dialogs/form.ts';
import { clearMarks } from '../../state/marks.ts';

const ARCHIVE_NAME = new RegExp(`\\.(zip|jar|${TAR_ENDINGS})$`, 'i');
const ENDINGS = '.zip, .tar, .tar.gz, .tar.zst, .tar.xz or .tar.bz2';

export async function pack(app: App): Promise<void> {
  const { pane, workspace } = app;
  const here = pane.place;
  const { references } = here.device;
  const isWholeSet = references && pane.marked().length === 0;
  const sources = isWholeSet ? [here] : pane.selection().map(({ place }) => place);
  const [only] = sources.length === 1 && !isWholeSet ? sources : [];
  const what = only
    ? nameOf(only)
    : formatCount(isWholeSet ? references.all().length : sources.length, 'item');
  const namesake = only ?? (here.path === '/' ? here.device.container : here);
  const stem = namesake && posix.parse(nameOf(namesake)).name;
  const suggested = joinPath(folderFor(app), `${stem || 'archive'}.zip`);

  const target = await askForm(app, {
    title: 'Pack',
    wide: true,
    text: [`Pack ${what} into a new archive. Its name ends in ${ENDINGS}.`],
    fields: {
      name: { kind: 'text', label: 'Archive', value: suggested, complete: completeLocation(workspace, here) },
    },
    action: 'Pack',
    async submit({ name }) {
      const file = await resolveTyped(workspace, name.replace(/\/+$/, ''), here);
      await checkNewArchive(app, file);
      return { device: await workspace.create(file), path: '/' };
    },
  });
  if (!target) return;
  const job = transferJob(workspace, { sources, target });
  const task = app.start(Object.assign(job, { title: `Pack ${what} into ${target.device.handle}` }));
  pane.update(clearMarks);
  // A job that is cancelled in the queue never gets to close it.
  void task.ended.then(() => workspace.close(target.device));
}

/** The other pane's folder, as for a copy, unless nothing can be made there. */
function folderFor({ workspace, pane, otherPane }: App): string {
  const takesFiles = ({ device }: Place) => device.can.write && !device.references;
  const folder = takesFiles(otherPane.place) ? otherPane.place : baseFolder(workspace, pane.place);
  return locationOf(folder).replace(/(?<=.)\/$/, '');
}

async function checkNewArchive({ workspace }: App, file: Place): Promise<void> {
  const location = locationOf(file);
  if (!ARCHIVE_NAME.test(file.path)) throw refusal(`End the name in ${ENDINGS}.`);
  checkName(nameOf(file));
  const open = workspace.find(location);
  if (open?.oneShot || (await unlessMissing(file.device.stat(file.path))))
    throw new Failure('EEXIST', location);
  // What is still open of an archive that had this name would be taken for the new one.
  if (open) await workspace.close(open);
}
