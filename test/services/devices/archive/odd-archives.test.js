import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { buildMessage, buildTar, buildZip, enter, readPlace } from '../../../support/archives.js';
import { createSandbox } from '../../../support/sandbox.js';

const namesIn = async ({ device }) => (await device.list('/')).map(({ name }) => name);
const message = (postmark, subject, body = 'text\n\n') =>
  `${postmark}\nFrom: a@example.org\nSubject: ${subject}\n\n${body}`;
const DATED = 'From a@example.org Thu Aug  9 18:39:17 2012';
const PATCH = `From ${'8f3a1c0de5'.repeat(4)} Mon Sep 17 00:00:00 2001`;

test.each([
  ['bare postmarks', [message('From ', 'a'), message('From ', 'b'), message('From ', 'c')], 3],
  ['mixed postmarks', [message(DATED, 'a'), message('From ', 'b', '2\n'), message('From ', 'c')], 3],
  ['a quoted patch', [message(DATED, 'a'), message(PATCH, 'patch'), message(DATED, 'b')], 2],
  ['a series of patches', [message(PATCH, 'a'), message(PATCH, 'b')], 2],
  ['"From" in a text', [message(DATED, 'a', 'From \nnow on\nFrom the top\nNote: this\n')], 1],
])('a mailbox with %s has the right messages', async (_, messages, count) => {
  const expected = ['0001 a', '0002 b', '0003 c'].slice(0, count);
  for (const name of ['box.mbox', 'root'])
    expect(await namesIn(await enter(name, messages.join('')))).toEqual(expected);
});

test('copying out many messages with attachments says nothing', () => {
  const mail = `${DATED}\n${buildMessage({ 'a.bin': 'a', 'b.bin': 'b' })}\n`;
  const box = createSandbox({ 'box.mbox': mail.repeat(200) });
  expect(box.run(['cp', 'box.mbox/', 'out'])).toMatchObject({ status: 0, stderr: '' });
  expect(Object.keys(box.tree('out'))).toHaveLength(600);
});

const dosZip = (names, encoding) =>
  buildZip(names.map((name) => ({ name: iconv.encode(name, encoding), host: 0 })));

test.each([
  ['shift_jis', ['一覧表.txt']],
  ['shift_jis', ['ソフトの説明.txt', '予定表2024.xls']],
  ['gbk', ['新建文本文档.txt', '照片.jpg']],
  ['big5', ['功能說明.txt', '許可證.doc']],
  ['cp949', ['새 텍스트 문서.txt', '회의록 초안.hwp', '가족사진.jpg']],
  ['cp866', ['Отчёт за январь.doc', 'Фотография.jpg']],
  ['cp437', ['Größe.txt', 'éléphant.jpg', 'Müller.doc']],
  ['cp437', ['Größenänderung.txt']],
  ['cp437', ['été à Noël.txt', 'año.txt']],
])('names in %s are read rightly: %s', async (encoding, names) => {
  const zip = await enter('a.zip', dosZip(names, encoding));
  expect(await namesIn(zip)).toEqual(names);
  expect(zip.workspace.warnings.join()).toMatch(
    encoding === 'cp437' ? 'not UTF-8. If' : `read as ${encoding}`,
  );
});

test('no encoding is guessed where several fit', async () => {
  const zip = await enter('a.zip', dosZip(['가족사진.jpg'], 'cp949'));
  expect(zip.workspace.warnings.join()).not.toMatch('read as');
});

test('a backslash still separates folders beside such names', async () => {
  expect(await readPlace(await enter('a.zip', dosZip(['一覧表\\表.txt'], 'shift_jis')))).toEqual({
    '一覧表/表.txt': '',
  });
});

test("Solaris's record of an ACL is no file", async () => {
  const tar = buildTar([
    { name: 'd/', type: 'A', data: '1000003\0user::rwx' },
    { name: 'd/' },
    { name: 'd/f' },
  ]);
  expect(await readPlace(await enter('a.tar', tar))).toEqual({ 'd/f': '' });
});

test('an entry without any permission gets the usual mode', async () => {
  const zip = await enter(
    'a.zip',
    buildZip([
      { name: 'b', mode: 0o100000 },
      { name: 'd/', mode: 0o040000 },
    ]),
  );
  expect(zip.sandbox.run(['cp', 'a.zip/', 'out']).status).toBe(0);
  const modeOf = async (name) =>
    (await zip.workspace.disk.stat(zip.sandbox.path(`out/${name}`))).mode & 0o700;
  expect([await modeOf('b'), await modeOf('d')]).toEqual([0o600, 0o700]);
});

test.each([0, 2000])(
  'tars that follow each other after %i more empty blocks are all read',
  async (padding) => {
    const tars = [buildTar({ a: '1' }), Buffer.alloc(padding * 512), buildTar({ b: '2' })];
    for (const bytes of [Buffer.concat(tars), Buffer.concat(tars.map((tar) => gzipSync(tar)))]) {
      const tar = await enter('a.tar.gz', bytes);
      expect(await readPlace(tar)).toEqual({ a: '1', b: '2' });
      expect(tar.workspace.warnings).toEqual([expect.stringContaining('Several tar archives')]);
    }
  },
);

test('a self-extracting zip opens', async () => {
  const program = Buffer.concat([Buffer.from('MZ'.padEnd(3000, '\0')), buildZip({ a: '1' })]);
  expect(await readPlace(await enter('setup.exe', program))).toEqual({ a: '1' });
});

test.each([
  ['a.exe', 'MZ\0\0', /Windows program.*install the package 7zip/],
  ['a.tlz', 'LZIP\x01', /compressed with lzip.*install the package libarchive-tools/],
  ['a.7z', '7z\xbc\xaf\x27\x1c', /a 7z archive.*install/],
  ['a.rar', 'text', /not the kind of archive that its name says/],
  ['a.tar.xz', '\xfd7zXZ\0', /Install the package xz-utils/],
  ['a.log.gz', '\x1f\x8b\x08', /one file compressed with gzip/],
])('with no other program installed, %s is named for what it is', (name, head, words) => {
  const box = createSandbox({ [name]: Buffer.from(head, 'latin1') });
  const { status, stderr } = box.run(['ls', `${name}/`], { env: { PATH: box.home } });
  expect([status, stderr]).toEqual([1, expect.stringMatching(words)]);
});
