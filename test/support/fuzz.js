// Fuzzing from valid samples. `npm test` tries a few hundred inputs for each reader, always the same ones.
// `npm run test:fuzz` goes on for PURSER_FUZZ_SECONDS each, from a new seed. A failure names the seed that repeats it.
import { expect, test } from 'vitest';
import { Failure } from '../../services/base/errors/failure.ts';
import { seededRandom } from './simulated-disk.js';

const SECONDS = Number(process.env.PURSER_FUZZ_SECONDS ?? 0);
const FIRST_SEED = Number(process.env.PURSER_FUZZ_SEED ?? (SECONDS > 0 ? Date.now() % 2 ** 30 : 1));
/** Of the processor, so that a busy machine fails nothing. */
const MOST_MS = 5000;
const MOST_GROWTH_BYTES = 400e6;
const EDGES = [0, 1, 0x7f, 0x80, 0xff, 0x7fff, 0xffff, 0x7fffffff, 0x80000000, 0xfffffffe, 0xffffffff];
const WORDS = [
  '\n',
  '\r\n',
  '\0',
  '../',
  '/',
  '\\',
  '=',
  '"',
  '<',
  '>',
  '&#',
  '%',
  '--',
  '-1',
  '1e99',
  '99999999999999999999',
  '\xff\xfe',
];

/** Gives `below(n)`, a whole number from 0 to n - 1, the same ones for the same seed. */
const randomFrom = (seed) => seededRandom(seed).next;

/** A copy of `sample` with one to four changes. With `keepsLength`, every byte stays where it is. */
export function mutate(sample, below, { keepsLength = false } = {}) {
  let bytes = Buffer.from(sample);
  const oneOf = (list) => list[below(list.length)];
  const slice = () => bytes.subarray(below(bytes.length)).subarray(0, 1 + below(oneOf([4, 64, 1024])));
  const splice = (at, length, ...parts) => {
    bytes = Buffer.concat([bytes.subarray(0, at), ...parts, bytes.subarray(at + length)]);
  };
  const inPlace = [
    (at) => bytes.fill(bytes[at] ^ (1 << below(8)), at, at + 1),
    (at) => bytes.fill(below(256), at, at + 1),
    (at) => bytes.fill(bytes[at] + oneOf([1, 255]), at, at + 1),
    (at) => bytes.fill(oneOf([0, 0x37, 0xff]), at, Math.min(bytes.length, at + oneOf([2, 4, 8, 12]))),
    (at) => {
      const number = Buffer.alloc(4);
      number[oneOf(['writeUInt32LE', 'writeUInt32BE'])](oneOf(EDGES));
      number.copy(bytes, at, 0, oneOf([2, 4]));
    },
    (at) => Buffer.from(slice()).copy(bytes, at),
  ];
  const resizing = [
    (at) => splice(at, Infinity),
    (at) => splice(at, 1 + below(32)),
    (at) => splice(at, below(2), Buffer.from(oneOf(WORDS), 'latin1')),
    (at) => splice(at, 0, ...Array(oneOf([1, 2, 200])).fill(slice())),
  ];
  for (let changes = 1 + below(4); changes > 0 && bytes.length > 0; changes--) {
    // Padding is skipped more often than not, since a change there seldom matters.
    const at = [0, 1, 2].map(() => below(bytes.length)).reduce((one, other) => (bytes[one] ? one : other));
    oneOf(keepsLength || below(3) > 0 ? inPlace : resizing)(at);
  }
  return bytes;
}

/** Passes on an error that is not meant for the user: a TypeError, say, or a library's own. */
export function expectClear(error) {
  if (!(error instanceof Failure)) throw error;
}

/**
 * Declares a test that gives `read` mutations of the `samples`, a function that makes them. `read` must end in a
 * result or a `Failure`, in bounded time and memory. It also gets the random numbers, and the sample itself.
 */
export function fuzz(name, samples, read, { inputs = 300, ...options } = {}) {
  test(`${name}: every mutated input ends in a result or a clear error`, {
    timeout: (SECONDS + 180) * 1000,
  }, async () => {
    const valid = await samples();
    // Else the mutations would test nothing but the first refusal.
    for (const sample of valid) await read(Buffer.from(sample), randomFrom(0), sample);
    const memoryBefore = process.memoryUsage.rss();
    const endMs = Date.now() + SECONDS * 1000;
    let seed = FIRST_SEED;
    for (; SECONDS > 0 ? Date.now() < endMs : seed < FIRST_SEED + inputs; seed++) {
      const below = randomFrom(seed);
      const sample = valid[below(valid.length)];
      const before = process.cpuUsage();
      try {
        await (async () => read(mutate(sample, below, options), below, sample))().catch(expectClear);
        const { user, system } = process.cpuUsage(before);
        expect((user + system) / 1000).toBeLessThan(MOST_MS);
        expect(process.memoryUsage.rss() - memoryBefore).toBeLessThan(MOST_GROWTH_BYTES);
      } catch (cause) {
        throw new Error(`Fails with PURSER_FUZZ_SEED=${seed}: ${cause?.stack ?? cause}`);
      }
    }
    if (SECONDS > 0) console.log(`${name}: ${seed - FIRST_SEED} inputs, from seed ${FIRST_SEED}`);
  });
}
