import { formatDuration, formatNumber } from '../../../services/base/text/quantities.ts';
import { isReference } from '../../../services/devices/device.ts';
import { trackIn } from '../../../services/devices/result-set/known-tags.ts';
import type { Reference } from '../../../services/devices/result-set/reference.ts';
import type { ResultSet } from '../../../services/devices/result-set/result-set.ts';
import { vaultOf } from '../../../services/devices/result-set/vault-names.ts';
import { isAudioName } from '../../../services/operations/tags/read-tags.ts';
import { createTagLoader } from '../../../services/operations/tags/tag-loader.ts';
import type { App } from '../../app.ts';
import { coalesce } from '../../panes/coalesce.ts';
import type { Lens } from '../../panes/lens.ts';
import type { Pane } from '../../panes/pane.ts';
import { runningSearch, searches } from '../search/running-searches.ts';

// In a narrower pane, artist and title need the room that the folder would take.
const WIDTH_FOR_TAGS_AND_FOLDER = 60;
const SAMPLED_ENTRIES = 50;

const showingNames = new WeakSet<ResultSet>();

export function toggleTags(set: ResultSet): void {
  if (!showingNames.delete(set)) showingNames.add(set);
}

function isTaggedMusic(set: ResultSet): boolean {
  const sample = set.references.all().slice(0, SAMPLED_ENTRIES);
  return sample.every(({ name }) => isAudioName(name)) && sample.some((entry) => trackIn(set, entry)?.title);
}

/** Shows tags and the playing time as they load, and how a search is doing. */
export function createSetLens(app: App, pane: Pane, set: ResultSet): Lens {
  const { workspace } = app;
  const tags = createTagLoader(
    workspace,
    set,
    coalesce(async () => app.redraw()),
  );
  if (set.binding)
    import('./enter.ts').then(({ enterPlaylist }) => enterPlaylist(app, pane, set)).catch(app.report);

  // A playlist's file shows these names anyway. A search's results must not outlast the lock.
  const isLockedAway = ({ handle }: Reference) =>
    !set.binding && !workspace.find(handle) && vaultOf(workspace, handle);

  return {
    covers: ({ device }) => device === set,
    row(entry, _folder, stat) {
      if (!isReference(entry)) return {};
      if (isLockedAway(entry)) return { name: '(in a locked vault)', detail: '' };
      if (showingNames.has(set)) return {};
      tags.ask(entry);
      const { title, artist, durationMs } = trackIn(set, entry) ?? {};
      return {
        ...(title && { name: artist ? `${artist} - ${title}` : title }),
        ...(durationMs !== undefined && !stat?.trouble && { size: formatDuration(durationMs) }),
      };
    },
    detailWidth: (width) =>
      width < WIDTH_FOR_TAGS_AND_FOLDER && !showingNames.has(set) && isTaggedMusic(set) ? 0 : undefined,
    summary(usual) {
      if (runningSearch(set)) return `${usual}, searching… Esc stops`;
      const unreadable = searches.get(set)?.problems.length;
      return unreadable ? `${usual}, ${formatNumber(unreadable)} unreadable` : usual;
    },
    space(usual) {
      const time = runningSearch(set) ? undefined : tags.playingTime(set.references.all());
      return time?.totalMs ? `${formatDuration(time.totalMs)}${time.isWhole ? '' : '+'} playing time` : usual;
    },
    whenEmpty() {
      if (runningSearch(set)) return 'Nothing found so far.';
      return searches.get(set)?.progress.files === 0 ? 'Nothing was found.' : undefined;
    },
    onDrop: tags.stop,
  };
}
