import { isResultSet, type ResultSet } from '../../../services/devices/result-set/result-set.ts';
import type { App } from '../../app.ts';
import { type Command, type Feature, needsEntry } from '../command.ts';
import { createSetLens, toggleTags } from './lens.ts';

type Edits = typeof import('./edit.ts');

const needsSet = (app: App) =>
  isResultSet(app.pane.place.device)
    ? undefined
    : `This applies in a result set. Open a playlist, find files (${app.keyLabel('search.find')}) or start an empty set (${app.keyLabel('set.new')}).`;
const needsEntries = (app: App) => needsSet(app) ?? needsEntry(app);

/** For commands that are blocked outside a set. */
function inSet(work: (app: App, set: ResultSet) => unknown): Command['run'] {
  return (app) => isResultSet(app.pane.place.device) && work(app, app.pane.place.device);
}

function edit(id: string, title: string, name: Exclude<keyof Edits, 'makeSet'>): Command {
  const run = inSet(async (app, set) => (await import('./edit.ts'))[name](app, set));
  return { id, title, blocked: needsEntries, run };
}

export const sets: Feature = {
  title: 'Result sets',
  commands: [
    { id: 'set.new', title: 'New result set', run: async (app) => (await import('./edit.ts')).makeSet(app) },
    {
      ...edit('set.remove', 'Drop from the result set; the file stays', 'remove'),
      label: 'Drop',
      blocked: (app) =>
        needsSet(app)
          ? `Delete only drops entries from a result set. Use ${app.pane.place.device === app.workspace.disk ? `Trash (${app.keyLabel('file.trash')}) or ` : ''}Wipe (${app.keyLabel('file.wipe')}).`
          : needsEntry(app),
    },
    edit('set.move-up', 'Move up in the result set', 'moveUp'),
    edit('set.move-down', 'Move down in the result set', 'moveDown'),
    edit('set.move-to', 'Move to a position in the result set', 'moveToPosition'),
    {
      ...edit('set.insert', "Insert the other pane's selection at the cursor", 'insert'),
      blocked: (app) => needsSet(app) ?? (app.otherPane.current() ? undefined : 'The other pane is empty.'),
    },
    edit('set.repeat', 'Repeat: list these entries once more', 'repeat'),
    edit('set.sort', 'Sort the result set', 'sort'),
    edit('set.reverse', 'Reverse the result set', 'reverse'),
    edit('set.shuffle', 'Shuffle the result set', 'shuffle'),
    edit('set.drop-duplicates', 'Drop entries that are listed twice', 'dropDuplicates'),
    edit('set.drop-missing', 'Drop entries whose file is missing', 'dropMissing'),
    edit('set.fit', 'Fit to a length: 80 minutes, 700 MB', 'fit'),
    {
      id: 'set.relink',
      title: 'Relink: find the tracks that are missing',
      blocked: needsEntries,
      run: inSet(async (app, set) => (await import('./relink.ts')).relink(app, set)),
    },
    {
      id: 'set.encoding',
      title: 'Choose the encoding of the playlist',
      blocked: ({ pane: { place } }) =>
        isResultSet(place.device) && place.device.binding?.legacySample
          ? undefined
          : 'This applies in a playlist that is not in UTF-8.',
      run: inSet(async (app, set) => (await import('./encoding.ts')).chooseEncoding(app, set)),
    },
    { ...edit('set.undo', 'Undo the last change to the result set', 'undo'), blocked: needsSet },
    edit('set.reveal', "Jump to the file's own folder, in the other pane", 'revealFile'),
    {
      id: 'set.tags',
      title: 'Show tags or file names',
      blocked: needsEntries,
      run: inSet((app, set) => {
        toggleTags(set);
        return app.pane.rearrange();
      }),
    },
    {
      id: 'set.save',
      title: 'Save the result set as a playlist',
      label: 'Save',
      changesFiles: true,
      blocked: needsSet,
      run: inSet(async (app, set) => (await import('./save.ts')).save(app, set)),
    },
    {
      id: 'set.save-as',
      title: 'Save the result set under another name or scheme',
      changesFiles: true,
      blocked: needsSet,
      run: inSet(async (app, set) => (await import('./save.ts')).saveAs(app, set)),
    },
    {
      id: 'set.pack',
      title: 'Pack: copy the files, with a playlist of the copies',
      changesFiles: true,
      blocked: needsEntries,
      run: inSet(async (app, set) => (await import('./pack.ts')).pack(app, set)),
    },
  ],
  lensFor: (app, pane, { device }) =>
    // A set of groups has a lens of its own.
    isResultSet(device) && device.references.all()[0]?.group === undefined
      ? createSetLens(app, pane, device)
      : undefined,
  mayClose: async (app, device) =>
    !isResultSet(device) ||
    !device.references.unsaved ||
    (await import('./save.ts')).askAboutUnsaved(app, device),
};
