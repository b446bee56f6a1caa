import { describe, expect, test } from 'vitest';
import { cancellation } from '../../../../services/base/errors/failure.ts';
import { collect } from '../../../../services/base/files/content.ts';
import { buildEncryptedZip, buildZip, enter, noise, readPlace } from '../../../support/archives.js';
import { createSandbox, PASSWORD } from '../../../support/sandbox.js';
import { openWorkspace } from '../../../support/workspace.js';

const TREE = { 'a.txt': 'text\n'.repeat(50_000), 'd/b.txt': 'b', empty: '' };

/** Gives the answers in turn, and then cancels. */
async function openWith(zip, answers) {
  const problems = [];
  async function askPassword(_location, problem) {
    problems.push(problem?.message);
    return answers.shift() ?? Promise.reject(cancellation());
  }
  const place = await openWorkspace({ askPassword }).resolve(
    `${createSandbox({ 'a.zip': zip }).path('a.zip')}/`,
  );
  return { ...place, problems, textAt: async (path) => String(await collect(place.device.read(path))) };
}

describe.each([
  ['ZipCrypto', { zipCrypto: true }],
  ['AES-128', { encryptionStrength: 1 }],
  ['AES-256, stored', { level: 0 }],
])('a zip with %s', (_, options) => {
  test('is listed without a password, and asks once for all that is read', async () => {
    const zip = await openWith(await buildEncryptedZip(TREE, options), [PASSWORD]);
    expect((await zip.device.stat('/a.txt')).size).toBe(250_000);
    expect(zip.problems).toEqual([]);
    expect(await Promise.all(Object.keys(TREE).map((name) => zip.textAt(`/${name}`)))).toEqual(
      Object.values(TREE),
    );
    expect(String(await collect(zip.device.read('/a.txt', { start: 200_001, end: 200_004 })))).toBe('ext');
    expect(zip.problems).toEqual([undefined]);
  });

  test('never gives a changed entry as sound', async () => {
    const bytes = await buildEncryptedZip({ a: noise(5000) }, options);
    bytes[2500] ^= 1;
    await expect((await openWith(bytes, [PASSWORD])).textAt('/a')).rejects.toThrow(/damaged/);
  });
});

test('a wrong password is asked for again, and each entry may have its own', async () => {
  const entries = [
    { name: 'a', data: 'one' },
    { name: 'b', data: 'two', password: 'änother' },
  ];
  const zip = await openWith(await buildEncryptedZip(entries), ['wrong ', PASSWORD, 'änother']);
  expect(await readPlace(zip)).toEqual({ a: 'one', b: 'two' });
  expect(zip.problems).toEqual([
    undefined,
    expect.stringMatching(/Wrong password.*white space/),
    expect.anything(),
  ]);
});

test('no wrong password gets content out of ZipCrypto, though some get past its check', async () => {
  const guesses = Array.from({ length: 1500 }, (_, index) => `guess ${index}`);
  const zip = await openWith(
    await buildEncryptedZip({ a: 'secret' }, { zipCrypto: true, level: 0 }),
    guesses,
  );
  await expect(zip.textAt('/a')).rejects.toThrow(/password is wrong or this entry is damaged|Cancelled/);
  guesses.splice(0, Infinity, PASSWORD);
  expect(await zip.textAt('/a')).toBe('secret');
});

test('the command line takes the password as for a vault', async () => {
  const box = createSandbox({ 'a.zip': await buildEncryptedZip(TREE), wrong: 'not it\n' });
  expect(box.run(['cp', 'a.zip/', 'out'])).toMatchObject({ status: 0, stderr: '' });
  expect(box.tree('out')).toEqual(TREE);
  const wrong = box.run(['cat', 'a.zip/a.txt', '--password-file', 'wrong']);
  expect(wrong).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('Wrong password') });
  const env = { PURSER_PASSWORD_FILE: '' };
  expect(box.run(['cat', 'a.zip/a.txt'], { env }).stderr).toMatch('Use --password-file');
  expect(box.run(['ls', 'a.zip/'], { env }).status).toBe(0);
});

test('an encrypted directory is named as such', async () => {
  const zip = buildZip([{ name: 'a', data: 'x', flags: 0x2041 }]);
  noise(40).copy(zip, zip.indexOf('PK\x01\x02'));
  await expect(enter('a.zip', zip)).rejects.toThrow(/directory is encrypted/);
});
