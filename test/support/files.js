import { spawnSync } from 'node:child_process';
import {
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { decodeName, toDiskPath } from '../../services/base/text/names.ts';

/** Writes `{ 'a/b.txt': 'text', 'empty/': '', link: { link: 'a' } }` under `root`. */
export function writeTree(root, tree) {
  for (const [name, value] of Object.entries(tree)) {
    const path = `${root}/${name}`;
    mkdirSync(toDiskPath(name.endsWith('/') ? path : dirname(path)), { recursive: true });
    if (name.endsWith('/')) continue;
    if (typeof value.link === 'string') symlinkSync(toDiskPath(value.link), toDiskPath(path));
    else writeFileSync(toDiskPath(path), value);
  }
}

/** The inverse of `writeTree`. Of the folders, only empty ones are named. */
export function readTree(root, encoding = 'utf8', prefix = '') {
  const tree = {};
  for (const name of readdirSync(toDiskPath(root), 'buffer').map(decodeName)) {
    const path = toDiskPath(`${root}/${name}`);
    const stats = lstatSync(path);
    if (stats.isDirectory()) {
      const inside = readTree(`${root}/${name}`, encoding, `${prefix}${name}/`);
      Object.assign(tree, Object.keys(inside).length > 0 ? inside : { [`${prefix}${name}/`]: '' });
    } else if (stats.isSymbolicLink())
      tree[prefix + name] = { link: decodeName(readlinkSync(path, 'buffer')) };
    else tree[prefix + name] = stats.isFile() ? readFileSync(path, encoding) : { special: true };
  }
  return tree;
}

/** Also where a test took its own permissions away. */
export function removeTree(root) {
  try {
    rmSync(root, { recursive: true, force: true });
  } catch {
    // Node gives up at a locked folder, and at a path that is too long.
    spawnSync('chmod', ['-R', 'u+rwX', root]);
    spawnSync('rm', ['-rf', root]);
  }
}

export const AWKWARD_NAMES = [
  'new\nline',
  'esc\x1b[2J',
  '-dash',
  'raw\udcff\udce9',
  'x'.repeat(255),
  '日本語 #%&?[🎵]',
];
