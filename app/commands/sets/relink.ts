import { posix } from 'node:path';
import { refusal } from '../../../services/base/errors/failure.ts';
import { locationOf } from '../../../services/devices/place.ts';
import type { Target } from '../../../services/devices/result-set/reference.ts';
import type { ResultSet } from '../../../services/devices/result-set/result-set.ts';
import {
  applyRelinks,
  countRelinks,
  prefixesOf,
  type Relink,
  type RelinkRequest,
  relinkJob,
} from '../../../services/operations/playlists/relink.ts';
import type { App } from '../../app.ts';
import { choose } from '../../dialogs/choose.ts';
import { baseFolder, completeLocation, resolveTyped } from '../../dialogs/completion.ts';
import { askForm } from '../../dialogs/form.ts';
import { pick } from '../../dialogs/pick.ts';
import { shortLocation } from '../../panes/pane-props.ts';

const ENTRIES_PREVIEWED = 500;
const REASONS = { path: 'by its path', tags: 'by its tags', prefix: 'by the prefix', guess: 'as guessed' };

const shown = ({ handle, path }: Target) => shortLocation(handle + path);

export async function relink(app: App, set: ResultSet): Promise<void> {
  const { workspace, pane, otherPane } = app;
  const folder = baseFolder(workspace, otherPane.place);
  const request = await askForm(app, {
    title: 'Relink missing tracks',
    text: ['Finds each by the end of its path, or else by its tags and length. You see the outcome first.'],
    fields: {
      within: {
        kind: 'text',
        label: 'Look in',
        value: shortLocation(locationOf(folder)),
        complete: completeLocation(workspace, folder),
      },
      from: {
        kind: 'text',
        label: 'In place of',
        placeholder: 'e.g. C:\\Music',
        note: 'Replaces only this start of the paths, without a search.',
      },
    },
    action: 'Look',
    async submit({ within, from }): Promise<RelinkRequest> {
      const place = await resolveTyped(workspace, within ? `${within}/` : '', folder);
      await place.device.stat(place.path);
      return from ? { from: prefixesOf(from, [posix.dirname(set.handle)]), to: place } : { within: place };
    },
  });
  if (!request) return;
  const outcomes: Relink[][] = [];
  await app.start(
    relinkJob(workspace, set, request, (found) => outcomes.push(found)),
    { quiet: true },
  ).ended;
  const [relinks] = outcomes;
  if (!relinks) return;
  if (relinks.length === 0) throw refusal('No track is missing.');
  if (!(await review(app, relinks))) return;
  applyRelinks(set, relinks);
  await pane.reload();
  app.notify(
    `${countRelinks(relinks)}. ${app.keyLabel('set.save')} saves, ${app.keyLabel('set.undo')} undoes.`,
  );
}

/** Lets the user choose between equal candidates, in place. False when cancelled. */
async function review(app: App, relinks: Relink[]): Promise<boolean> {
  for (;;) {
    const isUnclear = ({ candidates }: Relink) => candidates.length > 1;
    const choice = await choose(app, {
      title: `Relink: ${countRelinks(relinks)}`,
      wide: true,
      text: [
        ...relinks.slice(0, ENTRIES_PREVIEWED).flatMap(describe),
        ...(relinks.length > ENTRIES_PREVIEWED ? ['…'] : []),
      ],
      choices: [
        { key: 'r', label: 'Relink', value: 'relink' },
        ...(relinks.some(isUnclear)
          ? [{ key: 'c', label: 'Choose between candidates', value: 'choose' }]
          : []),
      ],
    });
    if (choice !== 'choose') return choice === 'relink';
    for (const [at, one] of relinks.entries()) {
      if (!isUnclear(one)) continue;
      const items = [
        ...one.candidates.map((candidate) => ({ label: shown(candidate), value: [candidate] })),
        { label: 'Leave it as it is', value: one.candidates },
      ];
      const candidates = await pick(app, {
        title: 'Which file?',
        wide: true,
        text: [shown(one.entry)],
        items,
      });
      if (!candidates) break;
      relinks[at] = { ...one, candidates };
    }
  }
}

function describe({ entry, candidates, by }: Relink) {
  const [first] = candidates;
  const trouble = first ? `${candidates.length} files fit equally well` : 'not found';
  return [
    (entry.guessed && (entry.asListed?.line ?? entry.asListed?.url)) || shown(entry) || entry.name,
    first && candidates.length === 1
      ? { text: `  -> ${shown(first)} (${REASONS[by]})`, role: 'hint' as const }
      : { text: `  ${trouble}`, role: 'warning' as const },
  ];
}
