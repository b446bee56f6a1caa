const SECTOR = 512;
const ROOM_TO_GROW = 64 * 1024;

/** Mulberry32. `next(n)` is a whole number below `n`. */
export function seededRandom(seed) {
  let state = seed;
  const next = (limit) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return Math.floor((((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32) * limit);
  };
  return {
    next,
    pick: (items) => items[next(items.length)],
    bytes: (length) =>
      Buffer.from(Uint32Array.from({ length: length / 4 + 1 }, () => next(2 ** 32)).buffer, 0, length),
  };
}

function createImage(initial) {
  let memory = Buffer.concat([initial], initial.length + ROOM_TO_GROW);
  let size = initial.length;
  function resize(next) {
    if (next > memory.length) memory = Buffer.concat([memory], 2 * next);
    if (next < size) memory.fill(0, next, size);
    size = next;
  }
  return {
    bytes: () => memory.subarray(0, size),
    apply({ bytes, position, size: truncated }) {
      resize(truncated ?? Math.max(size, position + bytes.length));
      bytes?.copy(memory, position);
    },
  };
}

/** What is left of a write that was under way: each sector is old, new or garbage, or all are garbage. */
function tear({ bytes, position }, random) {
  const parts = [];
  const isRuined = random.next(2) === 0;
  for (let at = 0; at < bytes.length; ) {
    const part = bytes.subarray(at, at + SECTOR - ((position + at) % SECTOR));
    const fate = isRuined ? 1 : random.next(4);
    if (fate > 0)
      parts.push({
        bytes: fate === 1 ? Buffer.alloc(part.length, random.next(256)) : part,
        position: position + at,
      });
    at += part.length;
  }
  return parts;
}

/**
 * A file in memory, with the methods of a `FileHandle` that a vault uses. `onEvent` hears of each write,
 * truncation and sync before a sync takes effect; it may throw to fail the call, or return `'skip'`.
 * `initial` must not change afterwards.
 */
export function createSimulatedFile(initial, onEvent = () => {}) {
  const visible = createImage(initial);
  // Most files never lose their power, so this image is made only when it is asked for.
  let durable;
  const synced = [];
  const unsynced = [];
  const file = {
    /** Writes stop short at this size, then fail with ENOSPC. */
    capacity: Infinity,
    bytes: visible.bytes,

    /** One state that a power cut could leave now: unsynced writes are dropped, reordered and torn. */
    afterPowerCut(random) {
      durable ??= createImage(initial);
      for (const change of synced.splice(0)) durable.apply(change);
      const image = createImage(durable.bytes());
      const keepsMost = random.next(2) === 0;
      const order = unsynced.map((change) => [random.next(1000), change]).sort(([a], [b]) => a - b);
      for (const [, change] of order) {
        const fate = random.next(keepsMost ? 8 : 3);
        if (fate === 1 && change.bytes) for (const part of tear(change, random)) image.apply(part);
        else if (fate > 0) image.apply(change);
      }
      return image.bytes();
    },

    async read(buffer, offset, length, position) {
      return {
        bytesRead: visible
          .bytes()
          .subarray(position, position + length)
          .copy(buffer, offset),
      };
    },
    async writev(parts, position) {
      const room = Math.max(file.capacity, visible.bytes().length) - position;
      if (room <= 0) throw Object.assign(new Error('ENOSPC'), { code: 'ENOSPC', syscall: 'write' });
      const bytes = Buffer.concat(parts).subarray(0, room);
      await record({ type: 'write', bytes, position });
      return { bytesWritten: bytes.length };
    },
    truncate: (size) => record({ type: 'truncate', size }),
    async datasync() {
      const covered = unsynced.slice();
      if ((await onEvent({ type: 'sync' })) === 'skip') return;
      for (const change of unsynced.splice(0, covered.length)) synced.push(change);
    },
    stat: async () => ({ size: visible.bytes().length }),
    close: async () => {},
  };

  async function record(change) {
    visible.apply(change);
    unsynced.push(change);
    await onEvent(change);
  }
  return file;
}
