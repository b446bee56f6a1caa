import type { Stat } from '../../base/files/entry.ts';
import { formatCount, formatDate, formatNumber, formatSize } from '../../base/text/quantities.ts';
import type { Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { describeAccount } from '../../system/accounts.ts';
import { formatMode } from './mode.ts';

export type Property = readonly [label: string, value: string];

const KINDS = { file: 'file', folder: 'folder', link: 'symbolic link', other: 'pipe, socket or device' };

/** What the device knows of an entry. A link is described itself. */
export async function describeProperties(place: Place): Promise<Property[]> {
  const stat = await place.device.stat(place.path);
  const { size, allocated, mode, uid, gid, hardLinks, mtimeMs, atimeMs, ctimeMs } = stat;
  const known = <T>(value: T | undefined, show: (value: T) => string | Promise<string>) =>
    value === undefined ? undefined : show(value);
  const rows: [string, string | undefined][] = [
    ['Location', locationOf(place)],
    ['Type', await describeType(place, stat)],
    ['Target', await known(stat.linkTarget, (target) => describeTarget(place, target))],
    ['Size', `${formatSize(size)} (${formatCount(size, 'byte')})`],
    ['Allocated', await known(allocated, formatSize)],
    ['Mode', await known(stat.kind === 'link' ? undefined : mode, formatMode)],
    ['Owner', await known(uid, (id) => describeAccount('passwd', id))],
    ['Group', await known(gid, (id) => describeAccount('group', id))],
    ['Links', await known(hardLinks, formatNumber)],
    ['Modified', formatTime(mtimeMs)],
    ['Accessed', await known(atimeMs, formatTime)],
    ['Changed', await known(ctimeMs, formatTime)],
  ];
  const filled = rows.flatMap(([label, value]): Property[] => (value === undefined ? [] : [[label, value]]));
  return [...filled, ...(stat.details ?? [])];
}

const formatTime = (ms: number) => `${formatDate(ms)}:${String(new Date(ms).getSeconds()).padStart(2, '0')}`;

async function describeType({ path }: Place, { kind }: Stat): Promise<string> {
  const type = kind === 'file' && (await import('mime')).default.getType(path);
  return type ? `file, ${type}` : KINDS[kind];
}

async function describeTarget({ device, path }: Place, target: string): Promise<string> {
  const behind = await device.stat(path, { follow: true }).catch(() => undefined);
  return `${target} (${behind ? KINDS[behind.kind] : 'broken'})`;
}
