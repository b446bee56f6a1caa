// A vault on a simulated file that notes what reaches the disk, with no commit that a timer starts.
import { expect, onTestFinished, vi } from 'vitest';
import { PASSWORD } from './sandbox.js';
import { createSimulatedFile, seededRandom } from './simulated-disk.js';
import { fillDevice, openSimulated, quickVaultBytes } from './vault.js';
import { BLOCK, readVault } from './vault-reader.js';

export const FRONT = 4 * BLOCK;
export const diskError = (syscall = 'write') => Object.assign(new Error('EIO'), { code: 'EIO', syscall });
export const noise = (length) => seededRandom(length).bytes(length);

/** Its chunks compress to different lengths, so that its map needs a page of its own. */
export const MAPPED = Buffer.concat(
  Array.from({ length: 14 }, (_, at) => Buffer.concat([noise(40 + 40 * at)], 65_536)),
);

/** Empty files, of which about a dozen fill a page of the index. */
export const longNames = (count) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`n${100 + at}`.padEnd(250, 'x'), '']));

/** `events` are the writes, syncs and truncations so far. `watch` sets who hears of the next ones. */
export async function openWatched(bytes, password = PASSWORD) {
  if (!vi.isFakeTimers()) vi.useFakeTimers({ toFake: ['setTimeout', 'Date'], now: 1e12 });
  onTestFinished(() => vi.useRealTimers());
  const events = [];
  let listener;
  const file = createSimulatedFile(bytes, (event) => {
    // The simulated file would store nothing of a write without a position, and be asked again for ever.
    if (event.type === 'write') expect(event.position).toBeGreaterThanOrEqual(0);
    events.push(event);
    return listener?.(event);
  });
  return {
    ...(await openSimulated(file, password)),
    file,
    events,
    watch: (next) => (listener = next),
    snapshot: () => Buffer.from(file.bytes()),
    inspect: (secrets = { password }) => readVault(Buffer.from(file.bytes()), secrets),
  };
}

/** Unencrypted unless a cipher is named, since that is quickest. */
export async function watchedVault(tree, cipher = 'none') {
  const vault = await openWatched(await quickVaultBytes(cipher));
  await fillDevice(vault.device, tree);
  vault.events.length = 0;
  return vault;
}

/** Opens a copy of a vault in which these blocks are damaged. */
export function openDamaged(vault, blocks) {
  const bytes = vault.snapshot();
  for (const block of blocks) bytes[block * BLOCK + 30] ^= 1;
  return openWatched(bytes);
}

/** The events in short: 'sync', 'truncate', the number of a block of the front, or 'data' for other writes. */
export function stepsOf(events) {
  const stepOf = ({ type, position }) =>
    type !== 'write' ? type : position < FRONT ? position / BLOCK : 'data';
  return events.map(stepOf).filter((step, at, steps) => step !== 'data' || steps[at - 1] !== 'data');
}

export const storedIn = (bytes, { offset, length }) => bytes.subarray(offset, offset + length);
