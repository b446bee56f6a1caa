// AES-256-CTR under a key that exists only in memory. The file has no name, so whoever could alter it
// could as well read the key: authentication would add nothing.
import { createCipheriv, randomBytes } from 'node:crypto';
import { open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, Failure } from '../../base/errors/failure.ts';

export interface ScratchFile {
  write(bytes: Uint8Array, position: number): Promise<void>;
  read(position: number, length: number): Promise<Buffer>;
  /** Destroys the key, which leaves noise in the blocks that the file had. */
  wipe(): Promise<void>;
}

const BLOCK_BYTES = 16;

export async function createScratchFile(): Promise<ScratchFile> {
  const folder = tmpdir();
  const explain = (error: unknown): never => {
    const advice = 'Purser keeps an encrypted temporary file here; set TMPDIR to use another folder.';
    throw new Failure(codeOf(error) ?? 'EIO', folder, `${causeOf(error)} ${advice}`);
  };
  const path = `${folder}/purser-${randomBytes(12).toString('hex')}`;
  const file = await open(path, 'wx+', 0o600).catch(explain);
  await unlink(path);
  const key = randomBytes(32);

  function crypt(bytes: Uint8Array, position: number): Buffer {
    const counter = Buffer.alloc(BLOCK_BYTES);
    counter.writeBigUInt64BE(BigInt(Math.floor(position / BLOCK_BYTES)), 8);
    const cipher = createCipheriv('aes-256-ctr', key, counter);
    cipher.update(Buffer.alloc(position % BLOCK_BYTES));
    return cipher.update(bytes);
  }

  return {
    async write(bytes, position) {
      const sealed = crypt(bytes, position);
      for (let done = 0; done < sealed.length; ) {
        done += (await file.write(sealed, done, sealed.length - done, position + done).catch(explain))
          .bytesWritten;
      }
    },
    async read(position, length) {
      const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
      if (bytesRead < length) throw new Failure('EIO', folder);
      return crypt(buffer, position);
    },
    async wipe() {
      await file.close().finally(() => key.fill(0));
    },
  };
}
