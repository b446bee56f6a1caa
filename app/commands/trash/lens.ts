import { posix } from 'node:path';
import type { Entry } from '../../../services/base/files/entry.ts';
import { formatDate } from '../../../services/base/text/quantities.ts';
import { cut } from '../../../services/base/text/width.ts';
import type { Device } from '../../../services/devices/device.ts';
import type { TrashReference } from '../../../services/devices/trash/trash.ts';
import type { App } from '../../app.ts';
import type { Lens } from '../../panes/lens.ts';
import { shortLocation } from '../../panes/pane-props.ts';

/** A narrower pane has room for the day, or today's time, alone. The line under it tells the folder. */
const WIDTH_FOR_FOLDER = 60;
const DAY_WIDTH = 10;

function originOf(entry: Entry) {
  const { original, trashedMs } = entry as TrashReference;
  return {
    when: trashedMs === undefined ? '?' : formatDate(trashedMs),
    where: original === undefined ? 'an unknown place' : shortLocation(posix.dirname(original)),
  };
}

/** Shows where and when each entry came from. */
export function trashLens(app: App, trash: Device): Lens {
  let isWide = false;
  let detailWidth = DAY_WIDTH;
  return {
    covers: ({ device }) => device === trash,
    detailWidth(paneWidth) {
      isWide = paneWidth >= WIDTH_FOR_FOLDER;
      detailWidth = isWide ? Math.floor(paneWidth * 0.5) : DAY_WIDTH;
      return detailWidth;
    },
    get headers() {
      return { detail: isWide ? 'Trashed, and from where' : 'Trashed' };
    },
    row(entry) {
      const { when, where } = originOf(entry);
      if (isWide) return { detail: `${when} ${cut(where, detailWidth - when.length - 1, 'start')}` };
      const [day, time] = when.split(' ');
      return { detail: formatDate(Date.now()).startsWith(`${day} `) ? time : day };
    },
    describeEntry(entry) {
      const { when, where } = originOf(entry);
      return { size: undefined, remark: isWide ? `from ${where}, ${when}` : `from ${where}` };
    },
    space: () => `${app.keyLabel('file.trash')} restores, ${app.keyLabel('file.wipe')} wipes`,
    whenEmpty: () => 'The trash is empty.',
  };
}
