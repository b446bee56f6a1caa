import { formatCount } from '../../../services/base/text/quantities.ts';
import type { App } from '../../app.ts';
import { type Feature, needsEntry } from '../command.ts';
import { needsOneFile, viewerOf } from '../viewer/viewer-command.ts';

const load = () => import('./launch.ts');

function needsFile(app: App): string | undefined {
  const viewer = viewerOf(app);
  return (viewer && needsOneFile(viewer)) ?? needsEntry(app);
}

const onCurrent = (action: 'edit' | 'openWith') => async (app: App) => {
  const item = app.pane.current();
  if (item) await (await load())[action](app, item);
};

export const helpers: Feature = {
  title: 'Other programs',
  commands: [
    {
      id: 'file.edit',
      title: 'Edit in $VISUAL or $EDITOR',
      label: 'Edit',
      changesFiles: true,
      blocked: needsFile,
      run: onCurrent('edit'),
    },
    {
      id: 'file.open-with',
      title: 'Open with another program',
      blocked: needsFile,
      run: onCurrent('openWith'),
    },
    {
      id: 'set.open-with',
      title: 'Open the whole set with a player, as a playlist URL',
      blocked: (app) => (app.pane.place.device.references ? needsEntry(app) : 'This is not a result set.'),
      run: async (app) => (await load()).openSetWith(app),
    },
  ],

  async openFile(app, item) {
    if (app.config.helpers.length > 0 && (await (await load()).openInFirstHelper(app, item))) return;
    await app.commands.get('file.view')?.run(app);
  },

  async start(app) {
    const { wipeAbandonedFolders } = await import('../../../services/devices/disk/private-folder.ts');
    const { wiped, kept } = await wipeAbandonedFolders();
    if (kept.length > 0) app.notify(`An edit that could not be saved is kept in ${kept.join(', ')}`);
    else if (wiped > 0) app.notify(`Wiped ${formatCount(wiped, 'temporary folder')} that a crash left.`);
  },
};
