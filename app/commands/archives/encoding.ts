import { legacyNamesOf } from '../../../services/devices/archive/legacy-names.ts';
import type { App } from '../../app.ts';
import { pick } from '../../dialogs/pick.ts';

const AUTOMATIC = 'automatic';
const ENCODINGS: Record<string, string> = {
  [AUTOMATIC]: 'cp437 in a zip from Windows, else the bytes as they are',
  cp437: 'United States, DOS and zip',
  cp850: 'Western European, DOS and zip',
  cp852: 'Central European, DOS and zip',
  cp866: 'Cyrillic, DOS and zip',
  cp737: 'Greek, DOS and zip',
  cp857: 'Turkish, DOS and zip',
  cp862: 'Hebrew, DOS and zip',
  cp720: 'Arabic, DOS and zip',
  cp874: 'Thai',
  shift_jis: 'Japanese, Windows',
  'euc-jp': 'Japanese, Unix',
  gbk: 'Chinese, simplified',
  big5: 'Chinese, traditional',
  cp949: 'Korean',
  'windows-1252': 'Western European, Windows and Latin-1',
  'windows-1250': 'Central European, Windows',
  'windows-1251': 'Cyrillic, Windows',
  'iso-8859-2': 'Central European, Unix',
  'koi8-r': 'Russian, Unix',
  macintosh: 'Western European, classic Mac OS',
};

export async function chooseEncoding(app: App): Promise<void> {
  const { device } = app.pane.place;
  const names = legacyNamesOf(device);
  if (!names) return;
  const items = Object.entries(ENCODINGS).map(([id, detail]) => ({ id, value: id, label: id, detail }));
  const chosen = await pick(app, {
    title: 'Encoding of names',
    text: ['For the names in this archive that are not UTF-8.'],
    wide: true,
    items,
    cursor: Math.max(
      0,
      items.findIndex(({ id }) => id === names.encoding()),
    ),
  });
  if (!chosen) return;
  await names.choose(chosen === AUTOMATIC ? undefined : chosen);
  // A pane in a folder whose name has changed falls back to the one above.
  await Promise.all(app.panes.filter(({ place }) => place.device === device).map((pane) => pane.reload()));
}
