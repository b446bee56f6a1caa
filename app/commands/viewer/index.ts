import { refusal } from '../../../services/base/errors/failure.ts';
import { regionsOf } from '../../screen/view.ts';
import { type Feature, needsEntry } from '../command.ts';
import { entryCommands } from './entry-commands.ts';
import { textCommands } from './text-commands.ts';
import { inViewer, viewerOf } from './viewer-command.ts';

export const viewer: Feature = {
  title: 'Viewing',
  commands: [
    {
      id: 'file.view',
      title: 'View',
      label: 'View',
      blocked: needsEntry,
      async run(app) {
        const { openViewer } = await import('./viewer.tsx');
        const item = app.pane.current();
        // A password is asked for over the panes, and without it they stay.
        if (item) await app.workspace.target(item.place);
        openViewer(app, 'full');
      },
    },
    {
      id: 'pane.quick-view',
      title: 'Quick view in the other pane, or back',
      async run(app) {
        if (viewerOf(app)) return app.setView(undefined);
        if (regionsOf(app).length < 2) throw refusal('A quick view needs two panes. Make the window wider.');
        (await import('./viewer.tsx')).openViewer(app, 'other-pane');
      },
    },
    {
      id: 'file.diff',
      title: 'Show the differences of two text files',
      blocked: needsEntry,
      run: async (app) => (await import('./diff-files.ts')).diffFiles(app),
    },
    ...[...textCommands, ...entryCommands].map(inViewer),
  ],
};
