import { captionOf, isAudioName } from '../../../services/base/audio/track.ts';
import { formatDuration, formatNumber } from '../../../services/base/text/quantities.ts';
import { isReference } from '../../../services/devices/device.ts';
import { trackIn } from '../../../services/devices/result-set/known-tags.ts';
import type { Reference } from '../../../services/devices/result-set/reference.ts';
import type { ResultSet } from '../../../services/devices/result-set/result-set.ts';
import { vaultOf } from '../../../services/devices/result-set/vault-names.ts';
import { createTagLoader } from '../../../services/operations/tags/tag-loader.ts';
import type { App } from '../../app.ts';
import { coalesce } from '../../panes/coalesce.ts';
import type { Lens } from '../../panes/lens.ts';
import type { Pane } from '../../panes/pane.ts';
import { applyFilter } from '../../state/filter.ts';
import { markedRows, passingRows } from '../../state/marks.ts';
import type { PaneState } from '../../state/pane.ts';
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
    coalesce(async () => (pane.state.filter.text ? pane.update(applyFilter) : app.redraw())),
  );
  if (set.binding)
    import('./enter.ts').then(({ enterPlaylist }) => enterPlaylist(app, pane, set)).catch(app.report);

  // A playlist's file shows these names anyway. A search's results must not outlast the lock.
  const isLockedAway = ({ handle }: Reference) =>
    !set.binding && !workspace.find(handle) && vaultOf(workspace, handle);

  let timed: { state: PaneState; entries: readonly Reference[] } | undefined;
  /** What is marked, or else what passes the filter. It is the same list for as long as those stay. */
  function timedIn(state: PaneState): readonly Reference[] {
    if (state.marks.size === 0 && state.filter.text === '') return set.references.all();
    if (timed?.state.rows !== state.rows || timed.state.marks !== state.marks) {
      timed = {
        state,
        entries: (state.marks.size > 0 ? markedRows(state) : passingRows(state)).filter(isReference),
      };
    }
    return timed.entries;
  }

  return {
    covers: ({ device }) => device === set,
    row(entry, _folder, stat) {
      if (!isReference(entry)) return {};
      if (isLockedAway(entry)) return { name: '(in a locked vault)', detail: '' };
      const doubt = entry.guessed && !stat?.trouble && { size: 'guessed' };
      if (showingNames.has(set)) return { ...doubt };
      tags.ask(entry);
      const track = trackIn(set, entry);
      const { title, durationMs } = track ?? {};
      return {
        ...(title && { name: captionOf(track) }),
        ...(durationMs !== undefined && !stat?.trouble && { size: formatDuration(durationMs) }),
        ...doubt,
      };
    },
    caption: (entry) =>
      isReference(entry) && !showingNames.has(set) && !isLockedAway(entry)
        ? captionOf(trackIn(set, entry))
        : undefined,
    detailWidth: (width) =>
      width < WIDTH_FOR_TAGS_AND_FOLDER && !showingNames.has(set) && isTaggedMusic(set) ? 0 : undefined,
    get headers() {
      return !showingNames.has(set) && isTaggedMusic(set) ? { size: 'Time' } : undefined;
    },
    summary(usual) {
      if (runningSearch(set)) return `${usual}, searching… Esc stops`;
      const unreadable = searches.get(set)?.problems.length;
      return unreadable ? `${usual}, ${formatNumber(unreadable)} unreadable` : usual;
    },
    space(usual, state) {
      const time = runningSearch(set) ? undefined : tags.playingTime(timedIn(state));
      return time?.totalMs
        ? `${formatDuration(time.totalMs)}${time.isWhole ? '' : '+'} ${state.marks.size > 0 ? 'marked' : state.filter.text ? 'filtered' : 'playing time'}`
        : usual;
    },
    whenEmpty() {
      if (runningSearch(set)) return 'Nothing found so far.';
      return searches.get(set)?.progress.files === 0 ? 'Nothing was found.' : undefined;
    },
    onDrop: tags.stop,
  };
}
