import type { App } from '../../app.ts';
import type { Feature } from '../command.ts';
import { sharesOf, stopSharing } from './shares.ts';

const needsShare = (app: App) => (sharesOf(app).length === 0 ? 'Nothing is being shared.' : undefined);

export const gateway: Feature = {
  title: 'Sharing',
  commands: [
    {
      id: 'gateway.share',
      title: 'Share this pane',
      run: async (app) => (await import('./share-pane.ts')).sharePane(app),
    },
    {
      id: 'gateway.show',
      title: 'Show what is being shared',
      blocked: needsShare,
      run: async (app) => (await import('./share-pane.ts')).showShares(app),
    },
    {
      id: 'gateway.stop',
      title: 'Stop all sharing',
      blocked: needsShare,
      async run(app) {
        await stopSharing(app);
        app.notify('Sharing has stopped.');
      },
    },
  ],
  stop: stopSharing,
};
