// What a wipe will take, as its dialog shows it: the largest of the chosen entries, and on request all.
import type { Paragraph } from '../../../components/dialog-props.ts';
import { formatCount, formatDate, formatNumber, formatSize } from '../../../services/base/text/quantities.ts';
import { cut, fit, textWidth } from '../../../services/base/text/width.ts';
import { childOf, locationOf } from '../../../services/devices/place.ts';
import { countEntries } from '../../../services/operations/wipe/chosen.ts';
import { listChosen } from '../../../services/operations/wipe/describe.ts';
import type { WipePlan } from '../../../services/operations/wipe/plan.ts';
import type { App } from '../../app.ts';
import { pick } from '../../dialogs/pick.ts';
import { shortLocation } from '../../panes/pane-props.ts';

/** With the size before it and the date after it, a name this wide fits on one row of the dialog. */
const MOST_NAME_WIDTH = 42;
const MOST_FOLDER_WIDTH = 64;

const withSlash = (location: string) => location.replace(/\/?$/, '/');

/** The folder that holds all that goes, ending in a slash: the pane's own if that does. Empty across devices. */
function commonFolder({ pane }: App, { parents }: WipePlan): string {
  const common = parents
    .map(({ folder }) => withSlash(locationOf(folder)))
    .reduce((top, folder) => {
      let shorter = top;
      while (!folder.startsWith(shorter)) shorter = shorter.replace(/[^/]*\/?$/, '');
      return shorter;
    });
  const inPane = withSlash(locationOf(pane.place));
  return common.startsWith(inPane) ? inPane : common;
}

/** Gives the lines that fit into a number of rows, the largest entry first. */
export function summarizeChosen(app: App, plan: WipePlan): (rows: number) => Paragraph[] {
  const here = commonFolder(app, plan);
  const chosen = plan.parents
    .flatMap(({ folder, entries }) =>
      entries.map((entry) => {
        const total = entry.children && countEntries([{ entries: [entry] }]);
        return { folder, entry, total, bytes: total?.allocated ?? entry.allocated * entry.hardLinks };
      }),
    )
    .sort((one, other) => other.bytes - one.bytes);
  // Said even of the pane's own folder: the dialog hides which pane is active, and both may hold these names.
  const heading = here === '' ? [] : [`In ${cut(shortLocation(here), MOST_FOLDER_WIDTH, 'middle')}`];

  return (rows) => {
    const room = rows - heading.length;
    const shown = chosen.slice(0, chosen.length <= room ? room : Math.max(1, room - 1));
    const names = shown.map(
      ({ folder, entry, total }) =>
        locationOf(childOf(folder, entry)).slice(here.length) + (total ? '/' : ''),
    );
    const width = Math.min(MOST_NAME_WIDTH, Math.max(...names.map(textWidth)));
    const lines: Paragraph[] = shown.map(({ entry, total, bytes }, index) => {
      const detail = total ? formatCount(total.files, 'file') : formatDate(entry.mtimeMs);
      return `${formatSize(bytes).padStart(6)}  ${fit(names[index] as string, width, 'middle')}  ${detail}`;
    });
    const rest = chosen.slice(shown.length);
    const restSize = formatSize(rest.reduce((sum, { bytes }) => sum + bytes, 0)).padStart(6);
    if (rest.length > 0)
      lines.push({ text: `${restSize}  and ${formatNumber(rest.length)} more`, role: 'hint' });
    return [...heading, ...lines];
  };
}

export async function showAllChosen(app: App, plan: WipePlan): Promise<void> {
  const here = commonFolder(app, plan);
  const items = Array.from(listChosen(plan), ({ location, isFolder, size, mtimeMs }) => ({
    label: location.slice(here.length) + (isFolder ? '/' : ''),
    detail: `${isFolder ? '' : formatSize(size)}  ${formatDate(mtimeMs)}`,
    value: true,
  }));
  const text = here === '' ? [] : [`In ${shortLocation(here)}`];
  await pick(app, { title: 'All that the wipe takes', wide: true, text, items, action: 'Back' });
}
