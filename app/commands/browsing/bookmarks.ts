import type { Place } from '../../../services/devices/device.ts';
import { isConfidential, locationOf } from '../../../services/devices/place.ts';
import { pick } from '../../dialogs/pick.ts';
import { goToLocation } from '../../panes/go-to.ts';
import { shortLocation } from '../../panes/pane-props.ts';
import type { Command } from '../command.ts';

const loadStore = () => import('../../../services/operations/bookmarks/bookmarks.ts');

/** Bookmarks are kept in a plain file, so one in a vault leads only as far as the vault. */
function withoutSecrets({ device, path }: Place): Place {
  if (!isConfidential(device) || !device.container) return { device, path };
  return isConfidential(device.container.device) ? withoutSecrets(device.container) : { device, path: '/' };
}

const add: Command = {
  id: 'bookmark.add',
  title: 'Bookmark this folder',
  changesFiles: true,
  blocked: ({ pane: { place } }) =>
    place.device.references && !place.device.container
      ? 'Save this result set first, then bookmark its file.'
      : undefined,
  async run(app) {
    const location = locationOf(withoutSecrets(app.pane.place));
    await (await loadStore()).changeBookmarks((locations) => [...locations, location]);
    app.notify(`Bookmarked ${shortLocation(location)}`);
  },
};

const list: Command = {
  id: 'bookmark.list',
  title: 'Bookmarks',
  async run(app) {
    const { readBookmarks, changeBookmarks } = await loadStore();
    let locations = await readBookmarks();
    async function remove(location: string): Promise<void> {
      locations = await changeBookmarks((all) => all.filter((other) => other !== location));
    }
    const chosen = await pick(app, {
      title: 'Bookmarks',
      items: () => locations.map((location) => ({ label: shortLocation(location), value: location })),
      action: 'Go',
      actions: app.workspace.readOnly ? [] : [{ key: 'delete', label: 'Remove', run: remove }],
      empty: `None yet. In a folder, press ${app.keyLabel('bookmark.add')} to add it.`,
    });
    if (chosen) await goToLocation(app, app.pane, await app.workspace.resolve(chosen));
  },
};

export const bookmarkCommands = [list, add];
