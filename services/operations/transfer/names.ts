import { MAX_NAME_BYTES } from '../../base/files/paths.ts';
import { encodeName } from '../../base/text/names.ts';

const EXTENSION = /(?<=.)(\.tar)?\.[^.\s]{1,8}$/s;

/** Shortens the stem, by whole characters, until the name is one that every device can hold. */
function decorate(name: string, prefix: string, suffix: string): string {
  const extension = EXTENSION.exec(name)?.[0] ?? '';
  const stem = Array.from(name.slice(0, name.length - extension.length));
  const decorated = () => prefix + stem.join('') + suffix + extension;
  while (stem.length > 0 && encodeName(decorated()).length > MAX_NAME_BYTES) stem.pop();
  return decorated();
}

/** `07 song.mp3`: padded, so that the names sort in order everywhere. `index` counts from 0. */
export function numberedName(name: string, index: number, count: number): string {
  return decorate(name, `${String(index + 1).padStart(Math.max(2, String(count).length), '0')} `, '');
}

/** `report (2).pdf` */
export function twinName(name: string, number: number): string {
  return decorate(name, '', ` (${number})`);
}
