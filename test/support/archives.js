// Builds archives and mail without the product's writers, including ones that no honest tool would make.
import { createHash } from 'node:crypto';
import { crc32, deflateRawSync } from 'node:zlib';
import { collect } from '../../services/base/files/content.ts';
import { childOf } from '../../services/devices/place.ts';
import { createSandbox, PASSWORD } from './sandbox.js';
import { openWorkspace } from './workspace.js';

/** `{ 'a.txt': 'text', link: { link: 'a' } }` as the list that the builders take. */
export function entriesOf(tree) {
  if (Array.isArray(tree)) return tree;
  return Object.entries(tree).map(([name, data]) =>
    typeof data.link === 'string' ? { name, ...data } : { name, data },
  );
}

function littleEndian(...fields) {
  return Buffer.concat(
    fields.map(([length, value]) => {
      const bytes = Buffer.alloc(length);
      bytes.writeUIntLE(value, 0, length);
      return bytes;
    }),
  );
}

/** An entry may override `method`, `flags`, `host`, `mode`, `crc`, `size` and `offset`. */
export function buildZip(tree, comment = '') {
  const locals = [];
  const centrals = [];
  let position = 0;
  for (const entry of entriesOf(tree)) {
    const { link, method = 8, flags = 0, host = 3, mode = link ? 0o120777 : 0o644 } = entry;
    const [name, data] = [Buffer.from(entry.name), Buffer.from(link ?? entry.data ?? '')];
    const packed = entry.packed ?? ([8, 9].includes(method) ? deflateRawSync(data, { level: 1 }) : data);
    const shared = Buffer.concat([
      littleEndian([2, 20], [2, flags], [2, method], [2, 0], [2, 0x5021], [4, entry.crc ?? crc32(data)]),
      littleEndian([4, packed.length], [4, entry.size ?? data.length], [2, name.length], [2, 0]),
    ]);
    const place = littleEndian([6, 0], [2, 0], [2, mode], [4, entry.offset ?? position]);
    centrals.push(Buffer.concat([littleEndian([4, 0x02014b50], [1, 20], [1, host]), shared, place, name]));
    locals.push(Buffer.concat([littleEndian([4, 0x04034b50]), shared, name, packed]));
    position += locals.at(-1).length;
  }
  const directory = Buffer.concat(centrals);
  const count = [2, centrals.length % 65_536];
  const end = littleEndian(
    [4, 0x06054b50],
    [4, 0],
    count,
    count,
    [4, directory.length],
    [4, position],
    [2, comment.length],
  );
  return Buffer.concat([...locals, directory, end, Buffer.from(comment, 'latin1')]);
}

/** By zip.js, with AES unless `options` say `zipCrypto`. */
export async function buildEncryptedZip(tree, options) {
  const { Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } = await import(
    '@zip.js/zip.js/lib/zip-core-native.js'
  );
  const writer = new ZipWriter(new Uint8ArrayWriter(), {
    password: PASSWORD,
    useWebWorkers: false,
    ...options,
  });
  for (const { name, data, ...own } of entriesOf(tree)) {
    await writer.add(name, new Uint8ArrayReader(new Uint8Array(Buffer.from(data))), own);
  }
  return Buffer.from(await writer.close());
}

/** The entry of a tar that holds these records for the one after it. */
export function paxEntry(records) {
  const lines = Object.entries(records).map(([key, value]) => ` ${key}=${value}\n`);
  return {
    name: 'pax',
    type: 'x',
    data: lines.map((line) => String(line.length + 3).padStart(3, '0') + line).join(''),
  };
}

/** An entry may override `type` and `size`, and `patch` its header. */
export function buildTar(tree) {
  const blocks = entriesOf(tree).flatMap((entry) => {
    const { link = '', type = link ? '2' : String(entry.name).endsWith('/') ? '5' : '0' } = entry;
    const data = Buffer.from(entry.data ?? '');
    const header = Buffer.alloc(512);
    Buffer.from(entry.name).copy(header);
    const octal = (value, at, digits) => header.write(value.toString(8).padStart(digits, '0'), at);
    octal(entry.mode ?? (type === '5' ? 0o755 : 0o644), 100, 7);
    octal(process.getuid(), 108, 7);
    octal(process.getgid(), 116, 7);
    octal(entry.size ?? data.length, 124, 11);
    octal(1_600_000_000, 136, 11);
    header.write(`        ${type}${link}`, 148);
    header.write('ustar\x0000', 257);
    entry.patch?.(header);
    octal(
      header.reduce((sum, byte) => sum + byte),
      148,
      6,
    );
    return [header, data, Buffer.alloc(-data.length & 511)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

/** A message with each file as an attachment. */
export function buildMessage(tree, subject = 'Files') {
  const parts = Object.entries(tree).map(([name, data]) => {
    const body = Buffer.from(data).toString('base64').replace(/.{76}/g, '$&\n');
    return `--b\nContent-Disposition: attachment; filename="${name}"\nContent-Transfer-Encoding: base64\n\n${body}\n`;
  });
  return `Subject: ${subject}\nContent-Type: multipart/mixed; boundary=b\n\n${parts.join('')}--b--\n`;
}

/** Writes a container into a sandbox and enters it. `traffic.bytes` counts what is read from the disk. */
export async function enter(name, bytes, inside = '') {
  const sandbox = createSandbox({ [name]: bytes });
  const workspace = openWorkspace();
  const traffic = { bytes: 0 };
  const { read } = workspace.disk;
  workspace.disk.read = async function* (...args) {
    for await (const chunk of read(...args)) {
      traffic.bytes += chunk.length;
      yield chunk;
    }
  };
  const place = await workspace.resolve(`${sandbox.path(name)}/${inside}`);
  const bytesAt = (path, options) => collect(place.device.read(path, options));
  const textAt = async (path, options) => (await bytesAt(path, options)).toString();
  return { ...place, sandbox, workspace, traffic, bytesAt, textAt };
}

/** Like `readTree`, for a place on any device. */
export async function readPlace(folder, encoding = 'utf8', prefix = '') {
  const { device } = folder;
  const tree = {};
  for (const entry of await device.list(folder.path)) {
    const child = childOf(folder, entry);
    const name = prefix + entry.name;
    if (entry.kind === 'folder') {
      const inside = await readPlace(child, encoding, `${name}/`);
      Object.assign(tree, Object.keys(inside).length > 0 ? inside : { [`${name}/`]: '' });
    } else if (entry.kind === 'link') tree[name] = { link: (await device.stat(child.path)).linkTarget };
    else tree[name] = (await collect(device.read(child.path))).toString(encoding);
  }
  return tree;
}

/** The same bytes for the same seed, and no compressor gains on them. */
export function noise(length, seed = 1) {
  return createHash('shake128', { outputLength: length }).update(String(seed)).digest();
}
