// A second reader, which follows docs/vault-format.md and imports nothing of Purser's. It checks both copies
// of every page, and that every byte of the file is accounted for exactly once.
import assert from 'node:assert';
import { createHash, createHmac, hkdfSync, scryptSync } from 'node:crypto';
import { deflateSync, inflateRawSync } from 'node:zlib';
import { cbc, gcm } from '@noble/ciphers/aes.js';
import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import { Blowfish } from 'egoroof-blowfish';

export const BLOCK = 4096;
export const sha256 = (bytes) => createHash('sha256').update(bytes).digest();
const hmac = (key, ...parts) => createHmac('sha256', key).update(Buffer.concat(parts)).digest();
const hkdf = (secret, salt, info) => Buffer.from(hkdfSync('sha256', secret, salt, info, 32));
const xopen = (key, nonce, sealed, bound) =>
  Buffer.from(xchacha20poly1305(key, nonce, bound).decrypt(sealed));
const blockOf = (file, number) => file.subarray(number * BLOCK, (number + 1) * BLOCK);
const newest = (copies) => copies.toSorted((a, b) => b.generation - a.generation)[0];

function cursor(buffer) {
  let at = 0;
  const take = (count) => {
    at += count;
    return buffer.subarray(at - count, at);
  };
  const uint = () => {
    const byte = buffer[at++];
    return byte < 128 ? byte : byte - 128 + 128 * uint();
  };
  const time = (folded = uint()) => (folded % 2 ? -(folded + 1) / 2 : folded / 2) * 1000 + uint() / 1e6;
  const pointer = (first = uint()) => first && { blocks: [first, uint()], secret: take(32) };
  const list = (item) => Array.from({ length: uint() }, () => item());
  return { uint, time, pointer, list, bytes: () => take(uint()) };
}

/** Many tests read one vault again and again. */
const slotKeys = new Map();

function openSlots(header, { password, recoveryKey, logN }) {
  const slot = header.subarray(recoveryKey ? 124 : 16).subarray(0, 108);
  const salt = slot.subarray(4, 36);
  const open = (key) => xopen(key, slot.subarray(36, 60), slot.subarray(60), slot.subarray(0, 36));
  if (!recoveryKey) {
    const cost = { N: 2 ** (logN ?? slot[1]), r: slot[2], p: slot[3], maxmem: 2 ** 31 };
    const inputs = JSON.stringify([password, salt.toString('hex'), cost]);
    if (!slotKeys.has(inputs)) slotKeys.set(inputs, scryptSync(password.normalize('NFC'), salt, 32, cost));
    return open(slotKeys.get(inputs));
  }
  const bits = [...recoveryKey.replaceAll('-', '')]
    .map((character) => '0123456789ABCDEFGHJKMNPQRSTVWXYZ'.indexOf(character).toString(2).padStart(5, '0'))
    .join('');
  const bytes = Buffer.from(bits.match(/.{8}/g).map((byte) => Number.parseInt(byte, 2)));
  assert.deepEqual(bytes.subarray(20), sha256(bytes.subarray(0, 20)).subarray(0, 5));
  return open(hkdf(bytes.subarray(0, 20), salt, 'purser recovery'));
}

function openCbc(key, nonce, stored, ivBytes, decrypt) {
  assert.deepEqual(hmac(key.subarray(-32), nonce, stored.subarray(0, -32)), stored.subarray(-32));
  return decrypt(key.subarray(0, -32), stored.subarray(0, ivBytes), stored.subarray(ivBytes, -32));
}

const OPEN_CHUNK = {
  1: (key, nonce, stored) => gcm(key, nonce).decrypt(stored),
  2: xopen,
  3: (...chunk) => openCbc(...chunk, 16, (key, iv, body) => cbc(key, iv).decrypt(body)),
  4: (...chunk) =>
    openCbc(...chunk, 8, (key, iv, body) => {
      const blowfish = new Blowfish(key, Blowfish.MODE.CBC);
      blowfish.setIv(iv);
      return blowfish.decode(body, Blowfish.TYPE.UINT8_ARRAY);
    }),
  5(key, nonce, stored) {
    // A zlib stream ends in the Adler-32 of what it holds.
    const checksum = deflateSync(Buffer.concat([key, nonce, stored.subarray(0, -4)])).subarray(-4);
    assert.deepEqual(stored.subarray(-4), checksum);
    return stored.subarray(0, -4);
  },
};

/** The crash test reads the same chunks in hundreds of states, and these ciphers are slow. */
const openedChunks = new Map();
const MOST_OPENED_CHUNKS = 1000;

function openChunk(suite, key, nonce, stored, compressed) {
  const inputs = `${suite} ${key.toString('hex')} ${nonce.toString('hex')}`;
  const known = openedChunks.get(inputs);
  if (known?.stored.equals(stored)) return known.plain;
  const opened = OPEN_CHUNK[suite](key, nonce, stored);
  const plain = Buffer.from(compressed ? inflateRawSync(opened) : opened);
  if (openedChunks.size === MOST_OPENED_CHUNKS) openedChunks.clear();
  openedChunks.set(inputs, { stored: Buffer.from(stored), plain });
  return plain;
}

/** The suite, the master key and each root that opens. */
function unlockFile(file, secrets) {
  const { header } = newest(
    [blockOf(file, 0), blockOf(file, 2)]
      .filter((block) => block.toString('latin1', 0, 8) === 'PURSERDB')
      .filter((block) => sha256(block.subarray(0, 4064)).equals(block.subarray(4064)))
      .map((block) => ({ header: block, generation: block.readUInt32BE(12) })),
  );
  assert.equal(header.readUInt16BE(8), 1);
  const suite = header.readUInt16BE(10);
  const master = suite === 5 ? Buffer.alloc(32) : openSlots(header, secrets);
  assert.deepEqual(
    hmac(hkdf(master, '', 'purser header'), header.subarray(0, 4032)),
    header.subarray(4032, 4064),
  );
  const roots = [blockOf(file, 1), blockOf(file, 3)].flatMap((block) => {
    try {
      const record = cursor(
        xopen(hkdf(master, '', 'purser root'), block.subarray(0, 24), block.subarray(24, 296)),
      );
      const [version, generation, createdMs, nextId, end] = [0, 0, 0, 0, 0].map(record.uint);
      return [
        { version, generation, createdMs, nextId, end, index: record.pointer(), free: record.pointer() },
      ];
    } catch {
      return [];
    }
  });
  return { suite, master, roots };
}

/** The plain form of a page copy. Throws unless `secret` opens it. */
export function openBlock(suite, block, secret, copy) {
  if (suite !== 5) return xopen(secret, Buffer.concat([Buffer.alloc(23), Buffer.of(copy)]), block);
  assert.deepEqual(sha256(block), secret);
  return block;
}

/** Every entry by path, with its content as `data`; every page; and the free ranges. */
export function readVault(file, secrets) {
  const { suite, master, roots } = unlockFile(file, secrets);
  const root = newest(roots);
  const [pages, free, used, items] = [[], [], [], []];

  function page(pointer, kind) {
    const [plain, twin] = pointer.blocks.map((at, copy) =>
      openBlock(suite, blockOf(file, at), pointer.secret, copy),
    );
    assert(plain.equals(twin));
    pages.push({ ...pointer, kind, plain });
    used.push(...pointer.blocks.map((at) => ({ offset: at * BLOCK, length: BLOCK })));
    const body = cursor(plain);
    assert.deepEqual([body.uint(), body.uint()], [1, kind]);
    return body;
  }

  function readIndex(pointer) {
    const body = page(pointer, 1);
    if (body.uint() === 0) return body.list(() => items.push([body.bytes(), cursor(body.bytes())]));
    return body.list(() => {
      const [key, first] = [body.bytes(), items.length];
      readIndex(body.pointer());
      return assert.deepEqual(items[first][0], key);
    });
  }

  function readMap(body) {
    const readRun = ([count, offset, stored] = [0, 0, 0].map(body.uint), length = stored >> 1) =>
      Array.from({ length: count }, (_, at) => ({
        offset: offset + at * length,
        length,
        compressed: stored & 1,
      }));
    const readBranch = (count = body.uint(), chunks = readMap(page(body.pointer(), 2))) => {
      assert.equal(chunks.length, count);
      return chunks;
    };
    return body.list(body.uint() === 0 ? readRun : readBranch).flat();
  }

  function readEntry(body) {
    const [version, kind, id, mode] = [0, 0, 0, 0].map(body.uint);
    const [mtimeMs, has] = [body.time(), body.uint()];
    const optional = {
      atimeMs: has & 1 && body.time(),
      uid: has & 2 && body.uint(),
      gid: has & 4 && body.uint(),
    };
    const entry = { kind: ['file', 'folder', 'link'][kind], id, mode, mtimeMs, ...optional };
    assert(version === 1 && id < root.nextId);
    if (entry.kind === 'folder') return entry;
    const [size, key, chunks] = [body.uint(), body.bytes(), readMap(body)];
    const parts = chunks.map(({ offset, length, compressed }, index) => {
      const nonce = Buffer.alloc(suite === 2 ? 24 : 12);
      nonce.writeUIntBE(index, nonce.length - 7, 6);
      nonce[nonce.length - 1] = (index === chunks.length - 1) + 2 * compressed;
      used.push({ offset, length });
      return openChunk(suite, key, nonce, file.subarray(offset, offset + length), compressed);
    });
    const data = Buffer.concat(parts);
    assert.equal(data.length, size);
    return { ...entry, key, chunks, data };
  }

  if (root.index) readIndex(root.index);
  for (let pointer = root.free; pointer; ) {
    const body = page(pointer, 3);
    pointer = body.pointer();
    let end = 0;
    body.list(() => {
      const range = { offset: end + body.uint(), length: body.uint() };
      end = range.offset + range.length;
      return free.push(range);
    });
  }

  const folders = new Map();
  for (const [key, body] of items) {
    const folderId = cursor(key).uint();
    const name = key.toString('latin1', key.findIndex((byte) => byte < 128) + 1);
    if (!folders.has(folderId)) folders.set(folderId, []);
    folders.get(folderId).push([name, readEntry(body)]);
  }
  const under = (id, path) =>
    (folders.get(id) ?? []).flatMap(([name, entry]) => [
      [path + name, entry],
      ...under(entry.id, `${path}${name}/`),
    ]);
  const entries = Object.fromEntries(under(1, ''));
  assert.equal(
    Object.keys(entries).length,
    items.length - Number(folders.has(0)),
    'an entry is in no folder',
  );

  let end = 4 * BLOCK;
  for (const { offset, length } of [...used, ...free].sort((a, b) => a.offset - b.offset)) {
    assert.equal(offset, end, 'space is lost or used twice');
    end += length;
  }
  assert.equal(end, root.end);
  return { suite, master, root, roots, entries, pages, free };
}
