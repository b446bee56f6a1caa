import type { Feature } from '../command.ts';
import { runningSearch } from './running-searches.ts';

export const search: Feature = {
  title: 'Finding',
  commands: [
    {
      id: 'search.find',
      title: 'Find files by name, size, age or content',
      run: async (app) => (await import('./find.ts')).find(app),
    },
    {
      id: 'search.stop',
      title: 'Stop the search',
      blocked: ({ pane }) =>
        runningSearch(pane.place.device) ? undefined : 'No search is filling this pane.',
      run: ({ pane }) => runningSearch(pane.place.device)?.cancel(),
    },
  ],
};
