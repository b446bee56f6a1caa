// The bytes of SFTP version 3 (draft-ietf-secsh-filexfer-02). Nothing that is read here is trusted.
import { Failure } from '../../base/errors/failure.ts';
import type { Attributes, EntryKind, Stat } from '../../base/files/entry.ts';
import { decodeName, encodeName } from '../../base/text/names.ts';

/** A number takes 32 bits and a bigint 64. Text and bytes go after their length. */
export type Field = number | bigint | string | Uint8Array;

export type Reader = ReturnType<typeof createReader>;

/** OpenSSH sends 256 KiB at most. */
const MOST_PACKET_BYTES = 1024 * 1024;
const MOST_GREETING_BYTES = 64 * 1024;
const COPIED_BYTES = 4096;
const VERSION_3 = Buffer.from([2, 0, 0, 0, 3]);
const [HAS_SIZE, HAS_OWNER, HAS_MODE, HAS_TIMES, HAS_EXTENSIONS] = [1, 2, 4, 8, 0x80000000];
const KINDS: Record<number, EntryKind> = { 8: 'file', 4: 'folder', 10: 'link' };

export function garbled(what: string): Failure {
  return new Failure(
    'EPROTO',
    undefined,
    `The server ${what}, which SFTP does not allow. Check that server.`,
  );
}

/** Long content at the end stays a piece of its own, which spares copying it. */
export function encodePacket(type: number, fields: readonly Field[]): Uint8Array[] {
  const parts = fields.map((field) => (typeof field === 'string' ? encodeName(field) : field));
  const last = parts.at(-1);
  const tail = typeof last === 'object' && last.length > COPIED_BYTES ? last : undefined;
  let length = 1;
  for (const part of parts)
    length += typeof part === 'object' ? 4 + part.length : typeof part === 'number' ? 4 : 8;
  const head = Buffer.allocUnsafe(4 + length - (tail?.length ?? 0));
  let at = head.writeUInt8(type, head.writeUInt32BE(length));
  for (const part of parts) {
    if (typeof part === 'bigint') at = head.writeBigUInt64BE(part, at);
    else at = head.writeUInt32BE(typeof part === 'number' ? part : part.length, at);
    if (typeof part !== 'object' || part === tail) continue;
    head.set(part, at);
    at += part.length;
  }
  return tail ? [head, tail] : [head];
}

export function attributeFields({ size, uid, gid, mode, mtimeMs, atimeMs }: Attributes & { size?: number }) {
  const seconds = (ms: number) => Math.min(Math.max(0, Math.floor(ms / 1000)), 0xffffffff);
  const groups: [number, Field[] | false][] = [
    [HAS_SIZE, size !== undefined && [BigInt(size)]],
    [HAS_OWNER, (uid ?? gid) !== undefined && [uid ?? 0xffffffff, gid ?? 0xffffffff]],
    [HAS_MODE, mode !== undefined && [mode]],
    [HAS_TIMES, mtimeMs !== undefined && [seconds(atimeMs ?? mtimeMs), seconds(mtimeMs)]],
  ];
  const flags = groups.reduce((sum, [flag, fields]) => (fields ? sum + flag : sum), 0);
  return [flags, ...groups.flatMap(([, fields]) => fields || [])];
}

export function createReader(packet: Buffer) {
  let at = 0;
  function skip(length: number): number {
    if (length > packet.length - at) throw garbled('sent a reply that is cut short');
    at += length;
    return at - length;
  }
  const u32 = () => packet.readUInt32BE(skip(4));
  const u64 = () => u32() * 2 ** 32 + u32();
  const bytes = () => packet.subarray(skip(u32()), at);

  function stat(): Stat {
    const flags = u32();
    const size = flags & HAS_SIZE ? u64() : 0;
    if (!Number.isSafeInteger(size)) throw garbled('gave a size that no file can have');
    const [uid, gid] = flags & HAS_OWNER ? [u32(), u32()] : [];
    const mode = flags & HAS_MODE ? u32() : undefined;
    const [atimeMs, mtimeMs = 0] = flags & HAS_TIMES ? [u32() * 1000, u32() * 1000] : [];
    for (let left = flags & HAS_EXTENSIONS ? 2 * u32() : 0; left > 0; left--) bytes();
    const kind = KINDS[((mode ?? 0) >> 12) & 15] ?? 'other';
    return { kind, size, uid, gid, mode: mode && mode & 0o7777, atimeMs, mtimeMs };
  }

  return {
    u8: () => packet.readUInt8(skip(1)),
    u32,
    u64,
    bytes,
    text: () => decodeName(bytes()),
    stat,
    isAtEnd: () => at === packet.length,
  };
}

/** Gives a function that takes what the server sends, and hands `take` each packet without its length. */
export function createSplitter(take: (packet: Buffer) => void): (chunk: Buffer) => void {
  let chunks: Buffer[] = [];
  let [held, needed] = [0, 0];
  let hasBegun = false;
  return (chunk) => {
    chunks.push(chunk);
    held += chunk.length;
    if (held < needed) return;
    let data = chunks.length > 1 ? Buffer.concat(chunks) : chunk;
    if (!hasBegun) {
      // A login script may have printed something before the SFTP server started.
      const start = data.indexOf(VERSION_3, 4) - 4;
      if (start < 0 && held > MOST_GREETING_BYTES) throw garbled('sent no greeting of version 3');
      if (start < 0) return;
      hasBegun = true;
      data = data.subarray(start);
    }
    for (;;) {
      needed = data.length < 4 ? 4 : 4 + data.readUInt32BE();
      if (needed > 4 + MOST_PACKET_BYTES) throw garbled('sent a reply of more than 1 MiB');
      if (data.length < needed) break;
      take(data.subarray(4, needed));
      data = data.subarray(needed);
    }
    chunks = data.length > 0 ? [data] : [];
    held = data.length;
  };
}
