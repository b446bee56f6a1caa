import { setTimeout as delay } from 'node:timers/promises';
import { codeOf, Failure } from '../../../services/base/errors/failure.ts';
import { compileFuzzyPath } from '../../../services/base/text/fuzzy-path.ts';
import type { Place } from '../../../services/devices/device.ts';
import { locationOf } from '../../../services/devices/place.ts';
import { readBookmarks } from '../../../services/operations/bookmarks/bookmarks.ts';
import { frecencyOf } from '../../../services/operations/bookmarks/visited-folders.ts';
import { listZoxideFolders } from '../../../services/system/programs/zoxide.ts';
import type { App } from '../../app.ts';
import { type PickItem, pick } from '../../dialogs/pick.ts';
import { goToLocation } from '../../panes/go-to.ts';
import { shortLocation, titleOf } from '../../panes/pane-props.ts';

interface Destination {
  readonly location: string;
  readonly score: number;
  /** Where it is known from, unless that is a visit. */
  readonly source?: string;
  /** From a pane's own history, which may lead into an open vault or result set. */
  readonly place?: Place;
}

// As much as two visits within the last hour.
const BOOKMARK_SCORE = 8;
// Keys that were typed ahead wait this long for zoxide's list. A slower one joins the open dialog.
const WAIT_FOR_ZOXIDE_MS = 300;

/** The latest visit breaks a tie, so H and Enter tend to lead back. */
function inThisRun({ pane, tabs }: App): Destination[] {
  const histories = [pane, ...tabs.all()].map(({ history }) => [
    ...history.back.toReversed(),
    ...history.forward,
  ]);
  return histories.flat().map(({ place }) => ({
    location: locationOf(place),
    score: 0,
    place,
    source: place.device.container || place.device.references ? place.device.label : undefined,
  }));
}

function combine(destinations: readonly Destination[]): Destination[] {
  const combined = new Map<string, Destination>();
  for (const { location, score, source, place } of destinations) {
    const known = combined.get(location);
    combined.set(location, {
      location,
      score: score + (known?.score ?? 0),
      source: known && source === 'zoxide' ? known.source : (known?.source ?? source),
      place: known?.place ?? place,
    });
  }
  // A folder in a vault has no stored visits, and counts as one recent one.
  const ranked = [...combined.values()].map((each) => ({
    ...each,
    score: each.score || (each.place ? 4 : 0),
  }));
  return ranked.sort((one, other) => other.score - one.score);
}

function bestMatches(items: readonly PickItem<Destination>[], query: string): PickItem<Destination>[] {
  const fitOf = compileFuzzyPath(query);
  return items
    .map((item) => ({ item, rank: fitOf(item.label) * (2 + Math.log2(1 + item.value.score)) }))
    .filter(({ rank }) => rank > 0)
    .sort((one, other) => other.rank - one.rank)
    .map(({ item }) => item);
}

/** Nothing here touches a listed folder before it is chosen: it may be on a dead mount, or on another host. */
export async function jump(app: App): Promise<void> {
  const { pane, workspace, visitedFolders } = app;
  let fromZoxide: Destination[] = [];
  let items: PickItem<Destination>[] | undefined;
  const zoxide = listZoxideFolders().then((folders) => {
    fromZoxide = folders.map((folder) => ({ ...folder, source: 'zoxide' }));
    items = undefined;
    app.redraw();
  });
  const bookmarks = await readBookmarks().catch((error) => void app.report(error));
  let visited = await visitedFolders.save();
  await Promise.race([zoxide, delay(WAIT_FOR_ZOXIDE_MS)]);

  function listItems(): PickItem<Destination>[] {
    const all = combine([
      ...inThisRun(app),
      ...(bookmarks ?? []).map((location) => ({ location, score: BOOKMARK_SCORE, source: 'bookmark' })),
      ...visited.map((folder) => ({ location: folder.location, score: frecencyOf(folder) })),
      ...fromZoxide,
    ]);
    return all
      .filter(({ location }) => location !== locationOf(pane.place))
      .map((value) => ({
        value,
        label: value.place ? titleOf(value.place) : shortLocation(value.location),
        detail: value.source,
      }));
  }

  async function forget({ location, source }: Destination): Promise<void> {
    visitedFolders.forget(location);
    visited = await visitedFolders.save();
    for (const tab of app.tabs.all()) {
      const { back, forward } = tab.history;
      const isOther = ({ place }: { place: Place }) => !`${locationOf(place)}/`.startsWith(`${location}/`);
      tab.history = { back: back.filter(isOther), forward: forward.filter(isOther) };
    }
    items = undefined;
    if (source === 'bookmark')
      app.notify(`The bookmark stays. Remove it under ${app.keyLabel('bookmark.list')}.`);
    if (source === 'zoxide') app.notify('zoxide still lists it. Remove it there with "zoxide remove".');
  }

  // A vault that locks itself takes its names out of the open list.
  const unsubscribe = workspace.subscribe(() => {
    items = undefined;
  });
  const chosen = await pick(app, {
    title: 'Jump to a folder',
    items: () => (items ??= listItems()),
    narrow: bestMatches,
    placeholder: 'some letters of its path: ngx for /var/log/nginx',
    action: 'Go',
    actions: workspace.readOnly ? [] : [{ key: 'delete', label: 'Forget', run: forget }],
    empty: 'No other folder has been visited yet.',
  }).finally(unsubscribe);
  if (!chosen) return;
  try {
    await goToLocation(app, pane, chosen.place ?? (await workspace.resolve(chosen.location)));
  } catch (error) {
    if (codeOf(error) !== 'ENOENT' || chosen.source) throw error;
    await forget(chosen);
    throw new Failure('ENOENT', chosen.location, 'This folder is gone, so it was taken off the list.');
  }
}
