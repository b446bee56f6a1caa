import { decodePath, encodePath } from '../../base/text/percent.ts';
import { notShared } from './reply.ts';

/** The names that lead from the top of a share to something in it. */
export type Segments = readonly string[];

export type Section = 'browse' | 'cover' | 'files' | 'list' | 'play' | 'relay' | 'zip';

/** Safe in HTML, XML and headers as it is. */
export function urlOf(section: Section, segments: Segments): string {
  if (section === 'browse' && segments.length === 0) return '/';
  return encodePath(`/${[section, ...segments].join('/')}`);
}

/** Decodes each segment once, and refuses any that is not a plain name. A final slash is ignored. */
export function parsePath(path: string): string[] {
  if (!path.startsWith('/')) throw notShared();
  const names = path.replace(/\/$/, '').split('/').slice(1).map(decodePath);
  if (names.some((name) => /^\.{0,2}$|[/\0]/.test(name))) throw notShared();
  return names;
}
