import { nameOfTarget } from '../../services/devices/result-set/reference.ts';
import { createSandbox } from './sandbox.js';
import { openWorkspace } from './workspace.js';

/** Names that playlists get wrong. */
export const PLAYLIST_NAMES = [
  '#1 hit',
  '100%',
  'a%20b',
  'a b',
  'R&B <live> "x"',
  '[intro]?',
  'Live: part 1',
  'http:x',
  'c:/drive',
  'back\\slash',
  'new\nline',
  'carriage\rreturn',
  ' spaces ',
  '-dash',
  'raw\udcff\udce9',
  'cafe\u0301 日本語 🎵',
];

export function fileEntry(path, more) {
  const target = { handle: '', path, ...more };
  return { name: nameOfTarget(target), kind: 'file', ...target };
}

export async function entriesIn(workspace, file) {
  return (await workspace.resolve(`${file}/`)).device.references.all();
}

/** Opens `content` as the playlist `name`, beside the files of `tree`. Paths are given from its folder. */
export async function openSample(name, content, tree = {}, options = {}) {
  const sandbox = createSandbox({ ...tree, [name]: content });
  const workspace = openWorkspace(options);
  const { device: set } = await workspace.resolve(`${sandbox.path(name)}/`);
  const entries = set.references.all();
  const paths = entries.map(({ path }) => path.replace(`${sandbox.root}/`, ''));
  return { sandbox, workspace, set, entries, paths };
}
