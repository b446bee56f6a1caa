// Purser against the programs that make these formats.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { CODECS } from '../../services/system/codecs/codecs.ts';
import { buildZip, noise } from '../support/archives.js';
import { createSandbox, PASSWORD } from '../support/sandbox.js';
import { makeVault } from '../support/vault.js';

const LOG = `${noise(1_500_000).toString('hex').replace(/.{60}/g, '$& ok\n')}the last line\n`;
const TREE = {
  'd/a.log': LOG.slice(0, 300_000),
  'd/é *.txt': 'é',
  'd/empty': '',
  'd/sub/': '',
  'd/link': { link: 'a.log' },
};
const OK = { status: 0, stderr: '' };

const shell = (box, script) =>
  execFileSync('sh', ['-ec', script], { cwd: box.root, env: box.env, stdio: 'pipe', maxBuffer: 2 ** 26 });

/** A PATH on which these are the only programs. */
function onlyWith(box, ...programs) {
  shell(
    box,
    `mkdir -p ~/bin; rm -f ~/bin/*; for p in ${programs.join(' ')}; do printf '#!/bin/sh\nexec %s "$@"\n' "$(command -v $p)" > ~/bin/$p; done; chmod +x ~/bin/*`,
  );
  return { env: { PATH: `${box.home}/bin` } };
}

function changeByte(path, share) {
  const bytes = readFileSync(path);
  bytes[Math.floor(bytes.length * share)] ^= 0x10;
  writeFileSync(path, bytes);
}

describe.each(Object.values(CODECS))('$name', ({ name, ending, tarEndings }) => {
  const file = `a.log.${ending}`;
  // Small blocks, so that some are whole before the damage.
  const pack = `${name} ${{ bzip2: '-1', lz4: '-B4', xz: '-0' }[name] ?? ''} -c`;

  test('is printed and searched, also in several parts and in a vault', async () => {
    const box = createSandbox({ 'a.log': LOG });
    shell(box, `(${pack} < a.log; echo more | ${pack}) > ${file}; rm a.log`);
    expect(box.run(['find', '--contains', 'more', '--decompress'])).toMatchObject({
      ...OK,
      stdout: `./${file}\n`,
    });
    await makeVault(box.path('safe.cdb'), { [file]: readFileSync(box.path(file)) });
    const { stdout, ...rest } = box.run(['cat', '-z', `safe.cdb/${file}`]);
    expect([rest.status, stdout === `${LOG}more\n`]).toEqual([0, true]);
  });

  test('gives what precedes a cut or damage, and an error', () => {
    const box = createSandbox({ 'a.log': LOG });
    shell(box, `${pack} < a.log > bad; head -c $(($(wc -c < bad) * 3 / 4)) bad > cut`);
    changeByte(box.path('bad'), 0.75);
    for (const [input, words] of [
      ['cut', /cut off/],
      ['bad', /damaged|checksum/],
    ]) {
      const { status, stdout, stderr } = box.run(['cat', '-z', input]);
      expect([status, stderr]).toEqual([1, expect.stringMatching(words)]);
      expect(stdout.startsWith(LOG.slice(0, LOG.length * 0.68))).toBe(true);
    }
  });

  test.each([`tar.${ending}`, ...tarEndings])('makes and reads a .%s', (tarEnding) => {
    const box = createSandbox({ ...TREE, 'back/': '' });
    expect(box.run(['cp', 'd', `ours.${tarEnding}/`, '--verify'])).toMatchObject(OK);
    shell(
      box,
      `${name} -dc < ours.${tarEnding} | tar xf - -C back; tar cf - d | ${pack} > theirs.${tarEnding}`,
    );
    expect(box.tree('back')).toEqual(TREE);
    expect(box.run(['cp', `theirs.${tarEnding}/`, 'out'])).toMatchObject(OK);
    expect(box.tree('out')).toEqual(TREE);
  });
});

describe('a zip', () => {
  test.each([
    ...['Deflate64', 'BZip2', 'LZMA', 'LZMA:eos=off', 'xz'].map((method) => `7z a -snl -mm=${method}`),
    `7z a -snl -mem=AES256 -mm=Deflate64 '-p${PASSWORD}'`,
    `7z a -snl -mem=AES192 -mm=LZMA '-p${PASSWORD}'`,
    `7z a -snl -mem=ZipCrypto -mm=BZip2 '-p${PASSWORD}'`,
    `zip -ry -P '${PASSWORD}'`,
  ])('from %s is extracted', (command) => {
    const box = createSandbox(TREE);
    shell(box, `${command} a.zip d`);
    expect(box.run(['cp', 'a.zip/', 'out'])).toMatchObject(OK);
    expect(box.tree('out')).toEqual(TREE);
  });

  test('with a zstd entry is extracted', () => {
    const packed = execFileSync('zstd', ['-c'], { input: 'some text' });
    const box = createSandbox({
      'a.zip': buildZip([{ name: 'a', method: 93, data: packed, size: 9, crc: 0x4fbabdba }]),
    });
    expect(box.run(['cat', 'a.zip/a'])).toMatchObject({ ...OK, stdout: 'some text' });
  });
});

const LEAD_OF_RPM = `printf '\\355\\253\\356\\333\\3\\0\\0\\0'; head -c 70 /dev/zero; printf '\\0\\5'; head -c 16 /dev/zero`;
const EMPTY_RPM_HEADER = `printf '\\216\\255\\350\\1'; head -c 12 /dev/zero`;
const MAKERS = {
  'a.7z': '7z a -snl a.7z d',
  'a.iso': 'bsdtar -cf a.iso --format iso9660 --options rockridge=strict d',
  'a.cpio': 'bsdtar -cf a.cpio --format newc d',
  'a.cpio.gz': 'bsdtar -czf a.cpio.gz --format odc d',
  'a.rpm': `(${LEAD_OF_RPM}; ${EMPTY_RPM_HEADER}; ${EMPTY_RPM_HEADER}; bsdtar -cf - --format newc d | gzip) > a.rpm`,
  'a.tlz': 'bsdtar -cf a.tlz --lzip d',
};

/** Version 4, with one entry that is stored as it is. No free program writes RAR. */
function buildRar(name, text) {
  const block = (body) => Buffer.concat([Buffer.from(Uint32Array.of(crc32(body)).buffer, 0, 2), body]);
  const header = Buffer.concat([Buffer.from('740080', 'hex'), Buffer.alloc(27), Buffer.from(name)]);
  header.writeUInt16LE(header.length + 2, 3);
  for (const [value, at] of [
    [text.length, 5],
    [text.length, 9],
    [crc32(text), 14],
    [0x50210000, 18],
    [0o100644, 26],
  ]) {
    header.writeUInt32LE(value, at);
  }
  header.set([3], 13);
  header.set([20, 0x30, name.length], 22);
  const start = [Buffer.from('Rar!\x1a\x07\0'), block(Buffer.from('7300000d00000000000000', 'hex'))];
  return Buffer.concat([...start, block(header), Buffer.from(text), block(Buffer.from('7b00400700', 'hex'))]);
}

describe('through another program', () => {
  test('a RAR archive is read, with its checksum verified or else a warning', () => {
    const rar = buildRar('a.txt', 'in a rar');
    const box = createSandbox({
      'a.rar': rar,
      'bad.rar': Buffer.from(rar.toString('latin1').replace('in a', 'on a'), 'latin1'),
    });
    const byBsdtar = box.run(['cat', 'a.rar/a.txt'], onlyWith(box, 'bsdtar'));
    expect(byBsdtar).toMatchObject({
      status: 0,
      stdout: 'in a rar',
      stderr: expect.stringContaining('does not verify'),
    });
    const only = onlyWith(box, '7z');
    expect(box.run(['cat', 'a.rar/a.txt'], only)).toMatchObject({ ...OK, stdout: 'in a rar' });
    expect(box.run(['cat', 'bad.rar/a.txt'], only)).toMatchObject({ status: 1, stdout: '' });
  });

  test('a self-extracting 7z opens, and a disc image does through 7z, with a warning', () => {
    const box = createSandbox(TREE);
    shell(
      box,
      `${MAKERS['a.7z']}; ${MAKERS['a.iso']}; (printf MZ; head -c 5000 /dev/zero; cat a.7z) > setup.exe`,
    );
    const only = onlyWith(box, '7z');
    expect(box.run(['cp', 'setup.exe/', 'out'], only)).toMatchObject(OK);
    expect(box.tree('out')).toEqual(TREE);
    expect(box.run(['cp', 'a.iso/', 'disc'], only)).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('symlinks'),
    });
    expect(box.tree('disc')['d/a.log']).toBe(TREE['d/a.log']);
  });

  test.each([...Object.keys(MAKERS).map((name) => [name, 'bsdtar']), ['a.7z', '7z'], ['a.cpio', '7z']])(
    '%s is listed, read and extracted by %s, with its hard links',
    (name, program) => {
      const box = createSandbox(TREE);
      shell(box, `ln d/a.log d/twin; ${MAKERS[name]}`);
      const only = onlyWith(box, program);
      expect(box.run(['cp', `${name}/`, 'out'], only)).toMatchObject(OK);
      expect(box.tree('out')).toEqual({ ...TREE, 'd/twin': TREE['d/a.log'] });
      expect(box.run(['cat', `${name}/d/é *.txt`], only)).toMatchObject({ ...OK, stdout: 'é' });
      expect(box.run(['cp', `${name}/d/twin`, 'one'], only)).toMatchObject(OK);
      expect(readFileSync(box.path('one'), 'utf8')).toBe(TREE['d/a.log']);
    },
  );

  describe.each(['bsdtar', '7z'])('by %s', (program) => {
    test('a Debian package shows its files, also from a vault', async () => {
      const control = 'Package: a\nVersion: 1\nArchitecture: all\nMaintainer: a\nDescription: a\n';
      const box = createSandbox({ 'p/DEBIAN/control': control, 'p/usr/a': 'in it' });
      shell(box, 'chmod -R go+rX p; dpkg-deb -Zgzip -b p a.deb');
      await makeVault(box.path('safe.cdb'), { 'a.deb': readFileSync(box.path('a.deb')) });
      const only = onlyWith(box, program);
      const [data] = /^data\S+/m.exec(box.run(['ls', 'safe.cdb/a.deb/'], only).stdout);
      expect(box.run(['cat', `safe.cdb/a.deb/${data}/usr/a`], only)).toMatchObject({
        ...OK,
        stdout: 'in it',
      });
    });

    test('nothing is written outside the target', () => {
      const box = createSandbox({
        'in/d/x': 'x',
        'in/y': 'y',
        'in/up': { link: '../outside' },
        'outside/': '',
      });
      shell(box, `cd in; bsdtar -cPf ../a.cpio --format newc -s ,^d/,up/, -s ,^y,../outside/y, up d/x y`);
      box.run(['cp', 'a.cpio/', 'out'], onlyWith(box, program));
      expect(box.tree('outside')).toEqual({});
      expect(box.tree('out')).toEqual({ up: { link: '../outside' }, 'up (2)/x': 'x', 'outside/y': 'y' });
    });

    test('a changed byte is an error, and encryption is named', () => {
      const box = createSandbox(TREE);
      shell(
        box,
        '7z a -mx0 bad.7z d/a.log; 7z a -psecret closed.7z d/a.log; 7z a -psecret -mhe hidden.7z d/a.log',
      );
      changeByte(box.path('bad.7z'), 0.5);
      const only = onlyWith(box, program);
      expect(box.run(['cp', 'bad.7z/', 'out'], only)).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/CRC|checksum/),
      });
      for (const name of ['closed.7z', 'hidden.7z'])
        expect(box.run(['cp', `${name}/`, 'out'], only).stderr).toMatch('encrypted');
      expect(box.tree()).not.toHaveProperty(['out/d/a.log']);
    });
  });
});
