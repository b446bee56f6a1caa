import { joinPath } from '../../../services/base/files/paths.ts';
import { formatCount } from '../../../services/base/text/quantities.ts';
import type { Place } from '../../../services/devices/device.ts';
import { locationOf, nameOf } from '../../../services/devices/place.ts';
import { withKnownTags } from '../../../services/devices/result-set/known-tags.ts';
import { checkPlaylistFile } from '../../../services/devices/result-set/playlists/save.ts';
import { headingOf, type ResultSet } from '../../../services/devices/result-set/result-set.ts';
import { packJob } from '../../../services/operations/playlists/pack.ts';
import type { App } from '../../app.ts';
import { choose } from '../../dialogs/choose.ts';
import { baseFolder, completeLocation, resolveTyped } from '../../dialogs/completion.ts';
import { askForm } from '../../dialogs/form.ts';
import { shortLocation } from '../../panes/pane-props.ts';
import { confirmReplacing, hiddenEntriesNote } from './save.ts';

export async function pack(app: App, set: ResultSet): Promise<void> {
  const { workspace, pane, otherPane } = app;
  const folder = baseFolder(workspace, otherPane.place);
  const name = set.binding ? set.references.title.replace(/\.\w+$/, '') : 'playlist';
  const value = shortLocation(locationOf({ ...folder, path: joinPath(folder.path, `${name}.m3u8`) }));
  const marked = new Set(pane.marked().map(({ entry }) => entry.id));
  const job = await askForm(app, {
    title: marked.size > 0 ? 'Pack the marked entries' : 'Pack the result set',
    text: [
      'Copies the files to the folder of this playlist, which then lists the copies.',
      ...(marked.size > 0 ? [] : hiddenEntriesNote(app, set)),
    ],
    fields: {
      file: { kind: 'text', label: 'Playlist', value, complete: completeLocation(workspace, folder) },
      numbered: {
        kind: 'check',
        label: 'Number the names',
        value: true,
        note: 'For players that ignore playlists.',
      },
    },
    action: 'Pack',
    async submit({ file, numbered }) {
      const playlist = await resolveTyped(workspace, file, folder);
      checkPlaylistFile(workspace, playlist);
      await confirmReplacing(app, playlist);
      const entries = (await withKnownTags(set)).filter(({ id }) => marked.size === 0 || marked.has(id));
      return packJob(workspace, {
        entries,
        playlist,
        numbered,
        heading: headingOf({ device: set, path: '/' }),
        mayPrune: (outdated) => askToPrune(app, outdated),
      });
    },
  });
  if (job) app.start(job);
}

async function askToPrune(app: App, outdated: readonly Place[]): Promise<boolean> {
  const answer = await choose(app, {
    title: `Prune ${formatCount(outdated.length, 'old copy', 'old copies')}?`,
    danger: true,
    text: [
      'The old playlist lists these, and the new one will not. Pruning renames those that are still needed, and removes the rest.',
      ...outdated.map((copy) => `  ${nameOf(copy)}`),
    ],
    choices: [{ key: 'y', label: 'Prune', value: true }],
    cancel: 'Keep them',
  });
  return answer ?? false;
}
