// Programs spell locations in many ways, and some spellings can be read in two. The files decide.

import { posix } from 'node:path';
import { isWithin } from '../../../base/files/paths.ts';
import { decodePath } from '../../../base/text/percent.ts';
import { isAddress } from '../../remote/address.ts';
import { isRemote } from '../reference.ts';
import { asLegacyText } from './decode.ts';
import type { Location, Reading } from './parser.ts';
import { DRIVE, type PlaylistFolder } from './urls.ts';

const SCHEME = /^[a-z][a-z\d+.-]+:/i;
const IS_CLEAN_URL = /^(?:[\w.~/:@!$&'()*+,;=-]|%[\da-f]{2})*$/i;
const NEEDS_NORMALIZING = /(^|\/)\.\.?(\/|$)|\/\//;

const remote = (url: string): Reading => ({ handle: '', path: url });
const only = (reading: Reading): Location => ({ readings: [reading], likeliest: reading });

/** A URL, as XSPF has them, or what some program took for one. `base` is from `xml:base`. */
export function readUrl(url: string, folder: PlaylistFolder, base?: Reading): Location {
  if (!SCHEME.test(url) && base && isRemote(base)) {
    return only(remote(URL.canParse(url, base.path) ? new URL(url, base.path).href : url));
  }
  const [, handle, inside] = /^purser:\/\/((?:%2F|sftp%3A%2F%2F)[^/]+)(\/.*)$/is.exec(url) ?? [];
  if (handle && inside) return only({ handle: decodePath(handle), path: normalize(decodePath(inside)) });
  const [, server = '', onServer = ''] = /^(sftp:\/\/[^/]+)(\/.*)$/s.exec(url) ?? [];
  if (isAddress(server)) return only({ handle: server, path: normalize(decodePath(onServer)) });
  // A `file:` URL means this machine, wherever the playlist lies.
  if (/^file:\/\/\//i.test(url) && isAddress(folder.handle))
    return readUrl(url, { ...folder, handle: '' }, base);
  const path = pathOfUrl(url);
  if (path === undefined) return elsewhere(url, () => placeOf(decodePath(url), folder, base));
  const decoded = decodePath(path);
  if (url.length < 4096 && IS_CLEAN_URL.test(path)) return among([decoded], decoded, folder, base);
  const forward = decodePath(path.replaceAll('\\', '/'));
  const spellings = [decoded, path, forward, path.replaceAll('\\', '/'), forward.replace(/[#?].*/s, '')];
  return among(spellings, asLegacyText(forward), folder, base);
}

/** A line of M3U or PLS: a path, unless it is plainly a URL. `spelling` is Purser's own note. */
export function readLine(line: string, folder: PlaylistFolder, spelling?: string): Location {
  const { readings, likeliest } = readingsOf(line, folder, spelling);
  return { readings, likeliest, line };
}

function readingsOf(line: string, folder: PlaylistFolder, spelling?: string): Location {
  if (spelling === 'literal') return only(placeOf(line, folder));
  const trimmed = line.trim();
  if (spelling === 'encoded' || SCHEME.test(trimmed)) return readUrl(trimmed, folder);
  const bare = trimmed.replace(/^"(.+)"$/s, '$1');
  const forward = bare.replaceAll('\\', '/');
  if (bare.startsWith('\\\\')) return only(remote(`file:${forward}`));
  const decoded = decodePath(forward);
  const likeliest = asLegacyText(IS_CLEAN_URL.test(bare) ? decoded : forward);
  return among([line, trimmed, bare, forward, decoded], likeliest, folder);
}

/** Undefined for a URL that names nothing on this machine. */
function pathOfUrl(url: string): string | undefined {
  if (!SCHEME.test(url)) return url.startsWith('//') || url.startsWith('\\\\') ? undefined : url;
  const [, host, path] = /^file:(?:[/\\]{2}([^/\\]*))?(.*)$/is.exec(url) ?? [];
  if (path === undefined || !host || host.toLowerCase() === 'localhost') return path;
  return /^([a-z][:|]|\.\.?)$/i.test(host) ? host + path : undefined;
}

/** `spotify:track:1` is remote, but `Live: part 1.mp3` is a name with a colon. */
function elsewhere(url: string, asPath: () => Reading): Location {
  if (!SCHEME.test(url)) return only(remote(`file:${url.replaceAll('\\', '/')}`));
  if (/^[^:]+:\/\//.test(url)) return only(remote(asLegacyText(url)));
  const local = asPath();
  return { readings: [local, remote(url)], likeliest: /\s|^[^?]*\.\w{2,4}$/.test(url) ? local : remote(url) };
}

function among(
  spellings: readonly string[],
  likeliest: string,
  folder: PlaylistFolder,
  base?: Reading,
): Location {
  const hasAccents = /[^\0-\x7f]/.test(likeliest);
  if (!hasAccents && spellings.every((path) => path === likeliest))
    return only(placeOf(likeliest, folder, base));
  const accented = [likeliest.normalize('NFC'), likeliest.normalize('NFD')];
  const paths = new Set([...spellings, ...spellings.map(asLegacyText), ...accented]);
  const places = Array.from(paths, (path) => placeOf(path, folder, base));
  const readings = places.filter(({ path }, at) => places.findIndex((other) => other.path === path) === at);
  return {
    readings,
    likeliest: placeOf(likeliest, folder, base),
  };
}

/** A path of Windows becomes `/C:/Music/a.mp3`: a missing file with the right name. */
function placeOf(path: string, folder: PlaylistFolder, base?: Reading): Reading {
  if (DRIVE.test(path)) {
    return { handle: '', path: normalize(`/${path.replaceAll('\\', '/').replace('|', ':')}`) };
  }
  if (path.startsWith('/'))
    return { handle: isAddress(folder.handle) ? folder.handle : '', path: normalize(path) };
  if (base) return { ...base, path: normalize(base.path.replace(/[^/]*$/, '') + path) };
  const joined = normalize(folder.path === '/' ? `/${path}` : `${folder.path}/${path}`);
  const real = isWithin(joined, folder.lastLink) ? joined : normalize(`${folder.realPath}/${path}`);
  return { handle: folder.handle, path: real, isRelative: true };
}

function normalize(path: string): string {
  if (!NEEDS_NORMALIZING.test(path)) return path;
  return posix.normalize(/\/\.\.?$/.test(path) ? `${path}/` : path);
}
