// The style of a name: by LS_COLORS where it is set, and otherwise by the theme.
import type { Style } from '../../components/spans.ts';
import { setTheme, styleOf } from '../../components/theme.ts';
import type { Entry } from '../../services/base/files/entry.ts';
import { parseSgr, type Role } from '../../services/base/text/styles.ts';
import type { Config } from '../../services/system/config/config.ts';
import type { RowStat } from './row-stats.ts';

/** For one kind of entry it always gives the same object, so that rows compare cheaply. */
export type NameStyler = (entry: Entry, stat: RowStat | undefined) => Style;

const withRole = (role: Role, list: string) => list.split(' ').map((ending) => [`.${ending}`, role] as const);

const ROLES_BY_ENDING = new Map<string, Role>([
  ...withRole('vault', 'cdb'),
  ...withRole(
    'archive',
    'zip jar tar tgz tgz2 tbz tbz2 txz txz2 gz bz2 xz zst lz4 lzma 7z rar deb rpm iso cpio',
  ),
  ...withRole('media', 'jpg jpeg png gif webp avif heic bmp tif tiff svg'),
  ...withRole('media', 'mp3 mp4 flac oga ogg ogv opus m4a m4v wav mkv webm avi mov'),
]);

function roleOf({ kind, name }: Entry, { mode = 0, trouble }: Partial<RowStat> = {}): Role {
  if (trouble === 'missing') return 'missing';
  if (kind !== 'file') return kind === 'other' ? 'special' : kind;
  // On FAT every file is executable, so the name comes first.
  return (
    ROLES_BY_ENDING.get(name.slice(name.lastIndexOf('.')).toLowerCase()) ??
    (mode & 0o111 ? 'executable' : 'file')
  );
}

/** The keys of LS_COLORS that apply, in the order in which ls tries them. */
function lsKeysOf({ kind, name }: Entry, { mode = 0 }: Partial<RowStat> = {}): (string | 0)[] {
  if (kind === 'link') return ['ln'];
  if (kind === 'other') return ['pi'];
  const [isSticky, isOpenToAll] = [mode & 0o1000, mode & 0o002];
  if (kind === 'folder')
    return [isSticky && isOpenToAll && 'tw', isOpenToAll && 'ow', isSticky && 'st', 'di'];
  const endings = Array.from({ length: name.length }, (_, start) => `*${name.slice(start)}`);
  return [
    mode & 0o4000 && 'su',
    mode & 0o2000 && 'sg',
    mode & 0o111 && 'ex',
    ...endings.flatMap((ending) => [ending, ending.toLowerCase()]),
    'fi',
  ];
}

function parseLsColors(text: string): Map<string, string> {
  const codes = new Map<string, string>();
  for (const [, key = '', value = ''] of text.matchAll(/([^:=]+)=([\d;]+)(?::|$)/g)) {
    // As for ls, zeros turn a kind off, and the next one that applies is taken.
    if (!key.startsWith('*') && Number(value) === 0) continue;
    codes.set(key, value);
    if (!codes.has(key.toLowerCase())) codes.set(key.toLowerCase(), value);
  }
  return codes;
}

/** Sets the theme for all components. Without colour only the default theme keeps everything apart. */
export function applyTheme(theme: Config['theme'], hasColors: boolean, lsColors = ''): NameStyler {
  const { name, ls_colors, ...own } = theme;
  if (hasColors) setTheme(name, own);
  else setTheme('default', { key: 'inverse' });
  // LS_COLORS is made for the terminal's own background: its blue folders would vanish on a blue pane.
  const followsLs = hasColors && (ls_colors ?? styleOf('pane').background === undefined);
  const codes = parseLsColors(followsLs ? lsColors : '');
  const styles = new Map<string, Style>();
  const known = new WeakMap<Entry, { stat: RowStat | undefined; style: Style }>();

  function find(entry: Entry, stat: RowStat | undefined): Style {
    const role = roleOf(entry, stat);
    const asksLs = codes.size > 0 && role !== 'missing' && !(role in own);
    const key = asksLs && lsKeysOf(entry, stat).find((candidate) => candidate && codes.has(candidate));
    const code = key && codes.get(key);
    const style = styles.get(code || role) ?? (code ? parseSgr(code) : { role });
    styles.set(code || role, style);
    return style;
  }

  return (entry, stat) => {
    const last = known.get(entry);
    if (last && last.stat === stat) return last.style;
    const style = find(entry, stat);
    known.set(entry, { stat, style });
    return style;
  };
}
