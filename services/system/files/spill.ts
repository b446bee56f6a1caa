import type { Content, ReadOptions } from '../../base/files/content.ts';
import { createScratchFile, type ScratchFile } from './scratch-file.ts';

/**
 * Holds data of unknown length without putting plaintext on a disk. It is written, finished, read as
 * often as needed and disposed of. Use out of that order throws.
 */
export interface Spill {
  /** What has been written so far. */
  readonly size: number;
  /** One at a time. The caller may reuse `chunk` afterwards. */
  write(chunk: Uint8Array): Promise<void>;
  finish(): Promise<void>;
  read(options?: ReadOptions): Content;
  /** Allowed in any phase, and more than once. */
  dispose(): Promise<void>;
}

const MEMORY_BYTES = 512 * 1024;

type Phase = 'taking data' | 'busy writing' | 'broken by a failed write' | 'finished' | 'disposed of';

export function createSpill(): Spill {
  let phase: Phase = 'taking data';
  let file: Promise<ScratchFile> | undefined;
  let spilled = 0;
  // The bytes after `spilled`.
  let memory = Buffer.alloc(0);
  let held = 0;

  function expect(wanted: Phase, use: string): void {
    if (phase !== wanted) throw new Error(`Cannot ${use} a spill buffer that is ${phase}.`);
  }

  function hold(bytes: Uint8Array): void {
    const needed = held + bytes.length;
    if (needed > memory.length) {
      const smaller = memory;
      memory = Buffer.alloc(Math.min(MEMORY_BYTES, 2 * needed));
      smaller.copy(memory);
      smaller.fill(0);
    }
    memory.set(bytes, held);
    held = needed;
  }

  async function append(chunk: Uint8Array): Promise<void> {
    for (let rest = chunk; rest.length > 0; ) {
      if (held === MEMORY_BYTES) {
        file ??= createScratchFile();
        await (await file).write(memory, spilled);
        expect('busy writing', 'write to');
        spilled += held;
        held = 0;
      }
      const room = MEMORY_BYTES - held;
      hold(rest.subarray(0, room));
      rest = rest.subarray(room);
    }
  }

  async function readPiece(start: number, end: number): Promise<Buffer> {
    if (!file || start >= spilled) return Buffer.from(memory.subarray(start - spilled, end - spilled));
    return (await file).read(start, Math.min(end, spilled, start + MEMORY_BYTES) - start);
  }

  return {
    get size() {
      return spilled + held;
    },

    async write(chunk) {
      expect('taking data', 'write to');
      phase = 'busy writing';
      let next: Phase = 'broken by a failed write';
      try {
        await append(chunk);
        next = 'taking data';
      } finally {
        if (phase === 'busy writing') phase = next;
      }
    },

    async finish() {
      expect('taking data', 'finish');
      phase = 'finished';
    },

    async *read({ start = 0, end = Infinity, signal } = {}) {
      expect('finished', 'read');
      const last = Math.min(end, spilled + held);
      for (let position = start; position < last; ) {
        signal?.throwIfAborted();
        expect('finished', 'read');
        const piece = await readPiece(position, last);
        expect('finished', 'read');
        position += piece.length;
        yield piece;
      }
    },

    async dispose() {
      phase = 'disposed of';
      memory.fill(0);
      await (await file?.catch(() => undefined))?.wipe();
    },
  };
}

/** A finished spill buffer with all of `content`. If that fails, nothing is left to dispose of. */
export async function spillContent(content: Content, signal?: AbortSignal): Promise<Spill> {
  const spill = createSpill();
  try {
    for await (const chunk of content) {
      signal?.throwIfAborted();
      await spill.write(chunk);
    }
    await spill.finish();
    return spill;
  } catch (error) {
    await spill.dispose();
    throw error;
  }
}
