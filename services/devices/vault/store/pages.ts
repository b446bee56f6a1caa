import type { Suite } from '../../../base/crypto/suite.ts';
import type { ByteReader } from '../format/bytes.ts';
import { isDamage } from '../format/damage.ts';
import { BLOCK_BYTES, type Copy } from '../format/layout.ts';
import { openPage, type PageKind, type Pointer, sealPage } from '../format/page.ts';
import { type Extent, extentOfBlock } from './extents.ts';
import { type Medium, type PendingWrite, writeAll } from './medium.ts';

export interface PageFile {
  readonly medium: Medium;
  readonly suite: Suite;
}

export interface PageWriter {
  add(kind: PageKind, body: Buffer): Promise<Pointer>;
  finish(): Promise<void>;
}

const BLOCKS_PER_WRITE = 128;

export const extentsOfPage = ({ blocks }: Pointer): Extent[] => blocks.map(extentOfBlock);

export async function readPageCopy(file: PageFile, kind: PageKind, pointer: Pointer, copy: Copy) {
  const block = await file.medium.read(Buffer.alloc(BLOCK_BYTES), pointer.blocks[copy] * BLOCK_BYTES);
  return openPage(file.suite, kind, pointer.secret, copy, block);
}

export function readPage(file: PageFile, kind: PageKind, pointer: Pointer): Promise<ByteReader> {
  return readPageCopy(file, kind, pointer, 0).catch((error) => {
    if (!isDamage(error)) throw error;
    return readPageCopy(file, kind, pointer, 1);
  });
}

export function createPageWriter({ medium, suite }: PageFile, place: () => Pointer['blocks']): PageWriter {
  const pieces: PendingWrite[] = [];
  const finish = () => writeAll(medium, pieces.splice(0));
  return {
    finish,
    async add(kind, body) {
      const { secret, copies } = sealPage(suite, kind, body);
      const blocks = place();
      pieces.push({ offset: blocks[0] * BLOCK_BYTES, bytes: copies[0] });
      pieces.push({ offset: blocks[1] * BLOCK_BYTES, bytes: copies[1] });
      if (pieces.length >= BLOCKS_PER_WRITE) await finish();
      return { blocks, secret };
    },
  };
}
