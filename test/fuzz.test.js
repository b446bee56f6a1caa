import { readFile } from 'node:fs/promises';
import { gzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { createKeyDecoder } from '../app/terminal/key-decoder.ts';
import { createRecoveryKey, parseRecoveryKey } from '../services/base/crypto/recovery-key.ts';
import { Failure } from '../services/base/errors/failure.ts';
import { contentOf } from '../services/base/files/content.ts';
import { childOf } from '../services/devices/place.ts';
import { encodeEntry } from '../services/devices/vault/format/entry.ts';
import { find } from '../services/devices/vault/paths.ts';
import { apply } from '../services/devices/vault/store/transaction.ts';
import { verifyJob } from '../services/devices/vault/upkeep/verify.ts';
import { createWorkspace } from '../services/devices/workspace.ts';
import { DEFAULT_CONFIG } from '../services/system/config/config.ts';
import { buildEncryptedZip, buildMessage, buildTar, buildZip, noise, paxEntry } from './support/archives.js';
import { expectClear, fuzz, mutate } from './support/fuzz.js';
import { PASSWORD } from './support/sandbox.js';
import { createSimulatedFile } from './support/simulated-disk.js';
import { openSimulated, simulateVault } from './support/vault.js';
import { runToEnd } from './support/workspace.js';

const TEXT = 'a line of a log\n'.repeat(20);
const TREE = { 'd/': '', 'd/a.txt': TEXT, 'd/é.bin': noise(40), link: { link: 'd/a.txt' }, empty: '' };
/** A sparse file may rightly claim terabytes. */
const MOST_READ_BYTES = 4 * 1024 * 1024;

/** Lists, describes and reads all that it can. One entry's error does not spare the others. */
async function readEverything(folder) {
  const { device } = folder;
  for (const entry of await device.list(folder.path)) {
    expect(entry.name).not.toMatch(/^\.{0,2}$|[/\0]/);
    const child = childOf(folder, entry);
    await device.stat(child.path).catch(expectClear);
    if (entry.kind === 'folder') await readEverything(child).catch(expectClear);
    else await drain(device.read(child.path, { end: MOST_READ_BYTES })).catch(expectClear);
  }
}

async function drain(content) {
  for await (const _ of content);
}

/** In memory, which lets a run try many times more inputs than a disk would. */
function deviceHolding(file, bytes) {
  return {
    label: 'memory',
    handle: 'memory:',
    can: { write: false, change: false, seek: true },
    list: async () => [],
    stat: async (path) =>
      path === file
        ? { kind: 'file', size: bytes.length, mtimeMs: 0 }
        : Promise.reject(new Failure('ENOENT')),
    read: (_path, { start, end } = {}) => contentOf(Buffer.from(bytes.subarray(start, end))),
    close: async () => {},
  };
}

/** Declares the fuzzing of a container, whose `samples` are by file name. */
function fuzzContainer(name, samples, { repair = (bytes) => bytes, use = readEverything } = {}) {
  const names = new Map();
  async function prepare() {
    for (const [file, content] of Object.entries(await samples())) names.set(Buffer.from(content), file);
    return [...names.keys()];
  }
  fuzz(name, prepare, async (bytes, below, sample) => {
    const path = `/${names.get(sample)}`;
    const askPassword = async (_, problem) => (problem ? Promise.reject(problem) : PASSWORD);
    const workspace = createWorkspace({ config: DEFAULT_CONFIG, readOnly: false, askPassword, warn() {} });
    const file = { device: workspace.add(deviceHolding(path, repair(bytes, below))), path };
    await workspace
      .open(file)
      .then((device) => use({ device, path: '/' }))
      .finally(workspace.closeAll);
  });
}

fuzzContainer('zip', async () => ({
  'plain.zip': buildZip(TREE, 'a comment'),
  'dos.zip': buildZip([
    { name: Buffer.from('88ea9797955c5c612e747874', 'hex'), host: 0, method: 0, data: 'x' },
    { name: 'deflate64', method: 9, data: 'one two one two three' },
  ]),
  'zip-crypto.zip': await buildEncryptedZip({ 'a.txt': TEXT }, { zipCrypto: true }),
  'aes.zip': await buildEncryptedZip({ 'a.txt': TEXT, 'b.txt': 'b' }, { zip64: true }),
}));

/** Most changes would only spoil the checksum of a header, and get no further. */
function repairChecksums(tar, below) {
  for (let at = 0; at + 512 <= tar.length && below(10) > 0; at += 512) {
    const block = tar.subarray(at, at + 512);
    if (block.toString('latin1', 257, 262) !== 'ustar') continue;
    const sum = block.fill(' ', 148, 156).reduce((total, byte) => total + byte);
    block.write(`${sum.toString(8).padStart(6, '0')}\0`, 148);
  }
  return tar;
}

const sparse = {
  'GNU.sparse.major': 1,
  'GNU.sparse.minor': 0,
  'GNU.sparse.name': 'holes',
  'GNU.sparse.realsize': 9000,
};
fuzzContainer(
  'tar',
  () => ({
    'plain.tar': buildTar(TREE),
    'plain.tar.gz': gzipSync(buildTar(TREE)),
    'extended.tar': buildTar([
      paxEntry({ path: 'long/name', mtime: '1700000000.5', size: 3, uid: 70000 }),
      { name: 'x', data: 'abc' },
      { name: '././@LongLink', type: 'L', data: `${'n'.repeat(120)}\0` },
      { name: 'n', type: '1', link: 'long/name' },
    ]),
    'sparse.tar': buildTar([
      paxEntry(sparse),
      { name: 's', data: `${'2\n0\n2\n8000\n2\n'.padEnd(512, '\0')}abcd` },
      paxEntry({ 'GNU.sparse.size': 100, 'GNU.sparse.map': '10,2,50,2' }),
      { name: 't', data: 'abcd' },
    ]),
  }),
  { repair: repairChecksums },
);

const NESTED = `From: =?iso-8859-1?Q?J=F6rg?= <j@example.org>
Subject: =?utf-8?B?w6k=?=
Date: Thu, 9 Aug 2012 18:39:17 +0200
Content-Type: multipart/mixed; boundary="a"

--a
Content-Type: multipart/alternative; boundary=b

--b
Content-Type: text/plain; charset=iso-2022-jp
Content-Transfer-Encoding: quoted-printable

caf=E9 =
>From here
--b
Content-Type: text/html; charset=koi8-r
Content-Location: http://example.org/a%20b?c

<p>
--b--
--a
Content-Type: message/rfc822
Content-Disposition: attachment; filename*0*=utf-8''a%20; filename*1=b.eml

Subject: inner

x
--a--
`;
fuzzContainer('mail', () => ({
  'nested.eml': NESTED,
  'crlf.eml': buildMessage({ 'a.bin': noise(100) }).replaceAll('\n', '\r\n'),
  'box.mbox': `From a Thu Aug  9 18:39:17 2012\n${NESTED}\nFrom \n${buildMessage({ 'b.txt': 'b' })}`,
}));

const fixture = (name) => readFile(new URL(`fixtures/playlists/${name}`, import.meta.url));
fuzzContainer(
  'playlists',
  async () => ({
    'full.m3u8': await fixture('full-v1.m3u8'),
    'full.xspf': await fixture('full-v1.xspf'),
    'restricted.xspf': await fixture('restricted-v1.xspf'),
    'wide.m3u': Buffer.from('\ufeff#EXTM3U\r\n#EXTINF:12,É - b\r\nC:\\Music\\é.mp3\r\n', 'utf16le'),
    'list.pls': '[playlist]\nFile1=a%20b.mp3\nTitle1=A\nLength1=-1\nFile3=file:///b.ogg\nNumberOfEntries=2\n',
  }),
  { use: ({ device }) => expect(device.references.all()).toBeInstanceOf(Array) },
);

const VAULT_TREE = { ...TREE, 'large.txt': TEXT.repeat(500) };

async function vaultBytes(cipher) {
  const { device, file } = await simulateVault(VAULT_TREE, { cipher });
  await device.close();
  return Buffer.from(file.bytes());
}

async function useVault(vault) {
  await readEverything({ device: vault.device, path: '/' }).catch(expectClear);
  const { problems } = await runToEnd(verifyJob(vault));
  for (const { cause } of problems) expect(cause).toMatch(/^[A-Z].*\.$/s);
}

fuzz(
  "a vault's file",
  () => Promise.all(['aes-256-gcm', 'none'].map(vaultBytes)),
  async (bytes, below) => {
    // Everything is stored twice, so it takes many changes to get past the spare copies.
    let changed = bytes;
    for (let rounds = below(30); rounds > 0; rounds--)
      changed = mutate(changed, below, { keepsLength: true });
    const vault = await openSimulated(createSimulatedFile(changed));
    await useVault(vault).finally(vault.device.close);
  },
  { inputs: 100 },
);

// Whoever has the key, or makes a vault without encryption, can seal any bytes as an entry.
let sound;
fuzz(
  "a vault's entries",
  async () => {
    sound = await vaultBytes('none');
    const { store } = await openSimulated(createSimulatedFile(sound));
    const entryAt = async (path) => encodeEntry((await find(store, path)).entry);
    return Promise.all(['/d', '/d/a.txt', '/link', '/large.txt'].map(entryAt));
  },
  async (value) => {
    const vault = await openSimulated(createSimulatedFile(sound));
    const { key } = await find(vault.store, '/empty');
    try {
      await vault.writer().change((transaction) => apply(transaction, [[key, value.subarray(0, 1000)]]));
      await vault.device.flush([]);
      await useVault(vault);
    } finally {
      await vault.device.close();
    }
  },
  { inputs: 150 },
);

fuzz(
  'recovery keys',
  () => [Buffer.from(createRecoveryKey().text)],
  (bytes, _below, sample) => {
    const secret = parseRecoveryKey(bytes.toString());
    if (Buffer.isBuffer(secret)) expect(secret).toEqual(parseRecoveryKey(sample.toString()));
  },
);

fuzz(
  "a terminal's keys",
  () =>
    [
      'abé日🎵\r\x7f\x1b[A\x1bOP\x1b[1;5C\x1b[19;2~\x1b[[E\x1bx',
      '\x1b[<0;12;5M\x1b[M !!\x1b[0n\x1b[2;7R\x1b[200~a\nb\x1b[201~q',
    ].map((text) => Buffer.from(text)),
  (bytes, below) => {
    const decoder = createKeyDecoder();
    const cut = below(bytes.length + 1);
    const decoded = [
      ...decoder.feed(bytes.subarray(0, cut)),
      ...decoder.feed(bytes.subarray(cut)),
      ...decoder.flush(),
    ];
    expect(decoded.length).toBeLessThanOrEqual(bytes.length);
    // Whatever came before, the next key works.
    expect(decoder.feed(Buffer.from('q'))).toEqual([{ kind: 'key', key: 'q' }]);
  },
  { inputs: 2000 },
);
