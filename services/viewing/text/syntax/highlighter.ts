// Colours the blocks of a file that are on screen. A page never waits: it is painted again when they are ready.
import { setTimeout as delay } from 'node:timers/promises';
import { createLimiter } from '../../../base/jobs/limit.ts';
import { createWorkerPool } from '../../../system/workers/worker-pool.ts';
import type { Source } from '../../source.ts';
import type { Encoding } from '../encodings.ts';
import type { HighlightRequest } from './highlight.worker.ts';
import type { Language } from './languages.ts';
import { SYNTAX_ROLES, type SyntaxRole } from './roles.ts';

export interface Highlighter {
  /** `plain` until its block is ready. */
  roleAt(offset: number): SyntaxRole;
  /** Reads what the range needs from the source, and leaves the rest to a worker. */
  prepare(start: number, end: number, encoding: Encoding): Promise<void>;
  /** The file or its encoding has changed, or it is closed. */
  forget(): void;
}

interface Block {
  readonly unit: number;
  /** One for each code unit. */
  roles?: Uint8Array;
}

const BLOCK_BYTES = 16 * 1024;
// A comment or a string may begin before its block and end after it.
const BYTES_BEFORE = 32 * 1024;
const BYTES_AFTER = 8 * 1024;
const BLOCKS_KEPT = 32;
const MOST_BLOCKS_A_PAGE = 8;
const FIRST_PAINT_MS = 15;
// Some text makes a grammar's patterns run for ever.
const PATIENCE_MS = 10_000;
const LETTER = 'x'.charCodeAt(0);

const startPool = () => createWorkerPool<HighlightRequest, Uint8Array>('highlight', { size: 1 });
const oneAtATime = createLimiter(1);
let pool = startPool();

async function askWorker(request: HighlightRequest): Promise<Uint8Array> {
  const timer = setTimeout(pool.close, PATIENCE_MS);
  try {
    return await pool.ask(request);
  } catch (error) {
    pool = startPool();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

/** One character for each code unit, so that positions carry over. All that is not ASCII counts as a letter. */
function asciiOutline(bytes: Buffer, { newline }: Encoding): string {
  if (newline.length === 1) return bytes.toString('latin1').replace(/[\x80-\xff]/g, 'x');
  const read = newline[0] === 0 ? 'readUInt16BE' : 'readUInt16LE';
  const units = Uint16Array.from({ length: bytes.length >> 1 }, (_, index) => bytes[read](index * 2));
  return Buffer.from(units.map((unit) => (unit < 0x80 ? unit : LETTER))).toString('latin1');
}

/** A line that is not indented and follows an empty one is unlikely to lie inside a comment or a string. */
function safeStart(before: string): number {
  const found = /\n\r?\n(?=\S)/.exec(before) ?? /\n/.exec(before);
  return found ? found.index + found[0].length : 0;
}

export function createHighlighter(source: Source, language: Language, onReady: () => void): Highlighter {
  const blocks = new Map<number, Block>();
  let hasFailed = false;

  async function begin(index: number, encoding: Encoding): Promise<Block> {
    const unit = encoding.newline.length;
    const base = Math.max(0, index * BLOCK_BYTES - BYTES_BEFORE);
    const text = asciiOutline(
      await source.read(base, (index + 1) * BLOCK_BYTES + BYTES_AFTER - base),
      encoding,
    );
    const first = (index * BLOCK_BYTES - base) / unit;
    const from = base === 0 ? 0 : safeStart(text.slice(0, first));
    const block: Block = { unit };
    oneAtATime(async () => {
      await delay(FIRST_PAINT_MS);
      if (hasFailed || blocks.get(index) !== block) return;
      const roles = await askWorker({ language, text: text.slice(from) });
      block.roles = roles.slice(first - from, first - from + BLOCK_BYTES / unit);
      if (blocks.get(index) === block) onReady();
    }).catch(() => {
      hasFailed = true;
    });
    return block;
  }

  return {
    forget: () => blocks.clear(),

    roleAt(offset) {
      const { roles, unit = 1 } = blocks.get(Math.floor(offset / BLOCK_BYTES)) ?? {};
      return SYNTAX_ROLES[roles?.[Math.floor((offset % BLOCK_BYTES) / unit)] ?? 0] ?? 'plain';
    },

    async prepare(start, end, encoding) {
      const first = Math.floor(start / BLOCK_BYTES);
      for (let index = first; index * BLOCK_BYTES < end && index < first + MOST_BLOCKS_A_PAGE; index++) {
        const block = blocks.get(index) ?? (await begin(index, encoding));
        blocks.delete(index);
        blocks.set(index, block);
      }
      for (const oldest of [...blocks.keys()].slice(0, -BLOCKS_KEPT)) blocks.delete(oldest);
    },
  };
}
