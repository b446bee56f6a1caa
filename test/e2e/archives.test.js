import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { buildEncryptedZip, buildMessage, buildTar, buildZip } from '../support/archives.js';
import { startPurser } from '../support/commander.js';
import { KEYS } from '../support/pty.js';
import { createSandbox, PASSWORD } from '../support/sandbox.js';

const SMALL = { columns: 80, rows: 24 };
const namesIn = (sandbox, archive) =>
  sandbox
    .run(['find', `${archive}/`, '--type', 'f'])
    .stdout.trim()
    .split('\n')
    .sort();

test('packs the marked files into the other pane, where the archive opens', async () => {
  const sandbox = createSandbox({
    'logs/a.log': 'alpha',
    'logs/b.log': 'beta',
    'logs/c.log': '',
    'out/': '',
  });
  const session = startPurser(sandbox, ['logs', 'out'], SMALL);
  await session.waitFor('c.log');
  session.send('  P');
  await session.waitFor('Pack 2 items');
  session.send(KEYS.enter);
  await session.waitFor(/│.*│.* logs\.zip +\d/);
  expect(namesIn(sandbox, 'out/logs.zip')).toEqual(['out/logs.zip/a.log', 'out/logs.zip/b.log']);
  session.send(KEYS.tab, KEYS.enter);
  await session.waitFor(/b\.log.*b\.log/);
});

test('packs a whole result set, after refusing a wrong name and a taken one', async () => {
  const sandbox = createSandbox({
    'x/a.mp3': 'a',
    'y/b.mp3': 'b',
    'mix.m3u': 'x/a.mp3\ny/b.mp3\n',
    'old.zip': 'old',
  });
  const session = startPurser(sandbox, ['mix.m3u/', '.'], SMALL);
  const submit = (name) => session.send(KEYS.ctrl('u'), name, KEYS.enter);
  await session.waitFor('b.mp3');
  session.send('P');
  await session.waitFor('Pack 2 items');
  submit('mix.rar');
  await session.waitFor('End the name in');
  submit('old.zip');
  await session.waitFor(/Already[\s│]+exists/);
  submit('mix.tar.gz');
  await session.waitFor(/ mix\.tar\.gz +\d/);
  expect(namesIn(sandbox, 'mix.tar.gz')).toEqual(['mix.tar.gz/a.mp3', 'mix.tar.gz/b.mp3']);
  expect(sandbox.tree()['old.zip']).toBe('old');
});

test('enters a zip in a message in a tar.gz, and chooses the encoding of its names', async () => {
  const zip = buildZip([{ name: iconv.encode('отчёт.txt', 'cp866'), host: 0 }]);
  const sandbox = createSandbox({
    'mail.tgz': gzipSync(buildTar({ 'note.eml': buildMessage({ 'a.zip': zip }) })),
  });
  const session = startPurser(sandbox, [], SMALL);
  for (const name of ['mail.tgz', 'note.eml', 'a.zip']) {
    await session.waitFor(name);
    session.send(KEYS.enter);
  }
  await session.waitFor('«Γτ±Γ.txt');
  session.command('archive.encoding');
  await session.waitFor('Cyrillic');
  session.send('cp866', KEYS.enter);
  await session.waitFor('отчёт.txt');
});

test('compresses from the Do menu, and reports the space won', async () => {
  const log = 'connection refused\n'.repeat(5000);
  const sandbox = createSandbox({ 'a.log': log });
  const session = startPurser(sandbox, [], SMALL);
  await session.waitFor('a.log');
  session.send(`.compress files${KEYS.enter}`);
  await session.waitFor('Compress a.log in place');
  session.send(KEYS.enter);
  await session.waitFor('Compress 1 file, 93K, to .gz?');
  await session.confirm();
  await session.waitFor('which won');
  expect(Object.keys(sandbox.tree())).toEqual(['a.log.gz']);
});

test('asks for the password of a zip when an entry is viewed', async () => {
  const sandbox = createSandbox({ 'a.zip': await buildEncryptedZip({ 'note.txt': 'the secret text' }) });
  const session = startPurser(sandbox, ['a.zip/', '.'], SMALL);
  await session.waitFor('note.txt');
  session.send(KEYS.enter);
  await session.waitFor('Password');
  session.send(`wrong${KEYS.enter}`);
  await session.waitFor('Wrong password');
  session.send(PASSWORD + KEYS.enter);
  await session.waitFor('the secret text');
});
