import { homedir } from 'node:os';
import { posix } from 'node:path';
import { cancellation } from '../../../services/base/errors/failure.ts';
import { joinPath } from '../../../services/base/files/paths.ts';
import { formatCount } from '../../../services/base/text/quantities.ts';
import type { Device, Place } from '../../../services/devices/device.ts';
import { locationOf } from '../../../services/devices/place.ts';
import type { Scheme } from '../../../services/devices/result-set/playlists/formats.ts';
import {
  checkPlaylistFile,
  omissionIn,
  whyNotRestricted,
} from '../../../services/devices/result-set/playlists/save.ts';
import { saveAgain, saveSet, stampOf } from '../../../services/devices/result-set/playlists/save-set.ts';
import type { ResultSet } from '../../../services/devices/result-set/result-set.ts';
import { vaultNamesWarning } from '../../../services/devices/result-set/vault-names.ts';
import type { App } from '../../app.ts';
import { choose, confirm } from '../../dialogs/choose.ts';
import { baseFolder, completeLocation, resolveTyped } from '../../dialogs/completion.ts';
import { askForm } from '../../dialogs/form.ts';
import { shortLocation } from '../../panes/pane-props.ts';
import type { Option } from '../../state/form.ts';
import { passingRows } from '../../state/marks.ts';

export async function save(app: App, set: ResultSet): Promise<void> {
  const { binding } = set;
  if (!binding || binding.whyNotRewritten) return saveAs(app, set);
  await confirmVaultNames(app, set, binding.file);
  await saveAgain(app.workspace, set, binding);
  reportSaved(app, set);
}

/** Saving and packing take the whole set, whatever the pane shows of it. */
export function hiddenEntriesNote({ pane }: App, set: ResultSet): string[] {
  const hidden = pane.place.device === set ? pane.state.entries.length - passingRows(pane.state).length : 0;
  return hidden > 0 ? [`This includes ${formatCount(hidden, 'entry', 'entries')} outside the filter.`] : [];
}

function reportSaved(app: App, set: ResultSet): void {
  const omission = set.binding && omissionIn(set.references.all(), set.binding.file);
  const notes = [...hiddenEntriesNote(app, set), ...(omission ? [omission] : [])];
  app.notify(notes.length > 0 ? `Saved. ${notes.join(' ')}` : `Saved ${shortLocation(set.handle)}.`);
}

export async function saveAs(app: App, set: ResultSet): Promise<void> {
  const { workspace } = app;
  const folder = folderFor(app, set);
  const placeholder = set.binding
    ? set.references.title.replace(/\.(wpl|zpl|asx|cue)$/i, '.xspf')
    : 'playlist.xspf';
  let typed = '';
  const reasonOn = memoize((device: Device) => whyNotRestricted(set.references.all(), { device, path: '/' }));
  const options: Option<Scheme>[] = [
    { value: 'full', label: 'full', note: 'Absolute locations, on any mix of devices.' },
    {
      value: 'restricted',
      label: 'restricted',
      note: 'Relative locations: the playlist moves with its files.',
      get disabled() {
        return reasonOn(deviceOfTyped(app, folder, typed));
      },
    },
  ];
  const complete = completeLocation(workspace, folder);
  await askForm(app, {
    title: 'Save as a playlist',
    text(values) {
      typed = values.file || placeholder;
      const reason = set.binding?.whyNotRewritten;
      return [
        ...(reason ? [reason] : []),
        `In ${shortLocation(locationOf(folder))}`,
        ...hiddenEntriesNote(app, set),
      ];
    },
    fields: {
      file: {
        kind: 'text',
        label: 'File',
        placeholder,
        complete,
        note: '.xspf keeps the most; more players read .m3u8.',
      },
      scheme: { kind: 'choice', label: 'Scheme', value: 'full' as Scheme, options },
    },
    action: 'Save',
    async submit({ file: given, scheme }) {
      const name = given || placeholder;
      const file = await resolveTyped(workspace, /\.\w+$|\/$/.test(name) ? name : `${name}.xspf`, folder);
      checkPlaylistFile(workspace, file);
      const overwrite = await confirmReplacing(app, file);
      await confirmVaultNames(app, set, file);
      await saveSet(workspace, set, file, { scheme, overwrite });
      reportSaved(app, set);
    },
  });
}

/** The set's own folder, or the one that its pane came from. */
function folderFor(app: App, set: ResultSet): Place {
  const { pane, otherPane, workspace } = app;
  const places = [pane.place, ...pane.history.back.map(({ place }) => place).reverse(), otherPane.place];
  const writable = set.binding ? undefined : places.find(({ device }) => device.can.write);
  return writable ?? baseFolder(workspace, { device: set, path: '/' });
}

/** By spelling alone, because it is asked at every key. */
function deviceOfTyped({ workspace }: App, folder: Place, typed: string): Device {
  const location = posix.resolve(locationOf(folder), typed.replace(/^~\//, joinPath(homedir(), '')));
  return workspace.devices().findLast(({ handle }) => location.startsWith(`${handle}/`)) ?? workspace.disk;
}

function memoize<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value | undefined {
  const known = new Map<Key, Value>();
  return (key) => (known.has(key) ? known : known.set(key, compute(key))).get(key);
}

/** Whether there is a file to replace. Throws a cancellation if it must stay. */
export async function confirmReplacing(app: App, file: Place): Promise<boolean> {
  if ((await stampOf(file)) === undefined) return false;
  const text = [`${shortLocation(locationOf(file))} exists.`];
  if (await confirm(app, { title: 'Replace the playlist?', text, action: 'Replace' })) return true;
  throw cancellation();
}

async function confirmVaultNames(app: App, set: ResultSet, file: Place): Promise<void> {
  const warning = vaultNamesWarning(app.workspace, set.references.all(), file);
  const question = { title: "Save a vault's names outside it?", text: [warning ?? ''], action: 'Save' };
  if (warning && !(await confirm(app, question))) throw cancellation();
}

/** True once the set is saved, or may be lost. */
export async function askAboutUnsaved(app: App, set: ResultSet): Promise<boolean> {
  const { references } = set;
  const count = formatCount(references.all().length, 'entry', 'entries');
  const replacesFile = set.binding !== undefined;
  const saving = app.workspace.readOnly
    ? []
    : [{ key: 's', label: 'Save', value: 'save', irreversible: replacesFile }];
  const choice = await choose(app, {
    title: 'Unsaved result set',
    text: [`"${references.title}" (${count}) is not saved. Discarding it touches no file.`],
    choices: [...saving, { key: 'd', label: 'Discard', value: 'discard', irreversible: true }],
  });
  if (choice === 'save') await save(app, set);
  return choice === 'discard' || !references.unsaved;
}
