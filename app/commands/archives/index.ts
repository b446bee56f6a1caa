import { legacyNamesOf } from '../../../services/devices/archive/legacy-names.ts';
import { type Feature, needsEntry } from '../command.ts';
import { needsWipeable } from '../wipe/index.ts';

export const archives: Feature = {
  title: 'Archives',
  commands: [
    {
      id: 'archive.pack',
      title: 'Pack into a new zip or tar',
      changesFiles: true,
      blocked: needsEntry,
      run: async (app) => (await import('./pack.ts')).pack(app),
    },
    {
      id: 'file.compress',
      title: 'Compress files in place',
      changesFiles: true,
      blocked: needsWipeable,
      run: async (app) => (await import('./compress.ts')).compress(app),
    },
    {
      id: 'file.decompress',
      title: 'Decompress files in place',
      changesFiles: true,
      blocked: needsWipeable,
      run: async (app) => (await import('./compress.ts')).decompress(app),
    },
    {
      id: 'archive.encoding',
      title: 'Choose the encoding of names',
      blocked: ({ pane }) =>
        legacyNamesOf(pane.place.device) ? undefined : 'Enter a zip or tar archive first.',
      run: async (app) => (await import('./encoding.ts')).chooseEncoding(app),
    },
  ],
};
