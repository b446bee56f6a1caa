import { fileURLToPath } from 'node:url';
import { seededRandom } from './simulated-disk.js';

export const fixturePath = (name) => fileURLToPath(new URL(`../fixtures/vault/${name}`, import.meta.url));

// Enough chunks that compress to different lengths for the map to need a page, then a run of equal ones.
const LOG = Buffer.concat(
  Array.from({ length: 16 }, (_, chunk) =>
    Buffer.concat([seededRandom(2).bytes(40 * Math.min(chunk, 13))], 65_536),
  ),
);
const LONG_NAMES = Array.from({ length: 14 }, (_, index) => `/deep/${`${index}`.padEnd(255, 'x')}`);

/** What each vault in `fixtures/vault` holds, in the form that `readDevice` gives. */
export const FIXTURE = {
  password: 'fünf große Boxkämpfer',
  /** Of `/notes.txt`. */
  attributes: { mode: 0o4751, mtimeMs: -86_400_500, atimeMs: 1_700_000_000_250, uid: 1000, gid: 100 },
  tree: {
    '/notes.txt': Buffer.from('Kept for ten years.\n'),
    '/empty': Buffer.alloc(0),
    '/whole-blocks.jpg': Buffer.alloc(32, 8),
    '/photo.jpg': seededRandom(1).bytes(1001),
    '/app.log': LOG,
    '/日本語': 'folder',
    '/caf\udce9': Buffer.from('a name in Latin-1'),
    '/link': '-> notes.txt',
    '/deep': 'folder',
    ...Object.fromEntries(LONG_NAMES.map((path) => [path, Buffer.from(path.slice(6, 8))])),
  },
};
