import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { AWKWARD_NAMES, readTree, writeTree } from '../../support/files.js';
import { createSandbox } from '../../support/sandbox.js';
import { makeVault } from '../../support/vault.js';

function setUp(tree) {
  const box = createSandbox(tree);
  const folder = `${box.home}/.local/share/Trash`;
  const trash = (...args) => box.run(['trash', ...args]);
  // The list also has the trashes of this machine's other mounts.
  const list = () =>
    trash('--list', '--json')
      .stdout.split('\n')
      .filter(Boolean)
      .map(JSON.parse)
      .filter(({ location }) => location.startsWith(folder));
  const plant = (name, record, content = 'theirs') =>
    writeTree(folder, {
      'info/': '',
      [`files/${name}`]: content,
      ...(record && { [`info/${name}.trashinfo`]: record }),
    });
  return { box, folder, trash, list, plant };
}

test('writes the record that the specification asks for, in a private trash', () => {
  const { box, folder, trash } = setUp({ 'a b%é': 'text' });
  expect(box.run(['trash', 'a b%é'], { env: { TZ: 'Etc/GMT-9' } })).toMatchObject({ status: 0, stderr: '' });
  const [, path, date] = /^\[Trash Info\]\nPath=(.*)\nDeletionDate=(.{19})\n$/.exec(
    readFileSync(`${folder}/info/a b%é.trashinfo`, 'utf8'),
  );
  expect(path).toBe(`${box.root}/a%20b%25%C3%A9`);
  expect(Math.abs(Date.parse(`${date}+09:00`) - Date.now())).toBeLessThan(120_000);
  expect([statSync(folder).mode & 0o777, box.tree()]).toEqual([0o700, {}]);
  expect(trash('--list').stdout).toContain(box.path('a b%é'));
});

test('any name, a folder and a link come back as they were, with the folders on their way', () => {
  const names = [...AWKWARD_NAMES, 'é'.repeat(127)].filter((name) => name.isWellFormed());
  const tree = {
    ...Object.fromEntries(names.map((name) => [`d/${name}`, name])),
    'd/in/x': 'x',
    'd/to': { link: 'in' },
  };
  const { box, folder, trash } = setUp(tree);
  const paths = [...names, 'in', 'to/'].map((name) => `d/${name}`);
  expect(trash('d/in/x', ...paths)).toMatchObject({ status: 0, stderr: '' });
  expect(box.tree()).toEqual({ 'd/': '' });
  rmSync(box.path('d'), { recursive: true });
  expect(trash('--restore', ...paths).status).toBe(0);
  expect([box.tree(), readTree(folder)]).toEqual([tree, { 'files/': '', 'info/': '' }]);
});

test('keeps every file of one name, restores the latest, and replaces nothing', () => {
  const { box, trash, list } = setUp();
  for (const text of ['first', 'second', 'third']) {
    box.write({ log: text });
    trash('log');
  }
  expect(trash('--restore', 'log').status).toBe(0);
  expect(trash('--restore', 'log')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('has this name now'),
  });
  expect([box.tree(), list().map(({ location }) => readFileSync(location, 'utf8'))]).toEqual([
    { log: 'third' },
    ['second', 'first'],
  ]);
  expect(trash('--restore', 'never').stderr).toContain('Nothing in the trash came from here');
});

test("reads other programs' records, and lists a file whose record is lost or unusable", () => {
  const { box, list, plant } = setUp();
  plant(
    'crlf',
    '\ufeff[Trash Info]\r\n# note\r\nDeletionDate = 2021-03-04T05:06:07\r\nPath=/x/a%20b\r\nPath=/other\r\n',
  );
  plant('relative', '[Trash Info]\nPath=docs/100%\nDeletionDate=20040831T22:32:08');
  plant('raw', '[Trash Info]\nPath=/x/%FF\nDeletionDate=2003-01-01T00:00:00Z\n');
  plant('upwards', '[Trash Info]\nPath=../../.bashrc\nDeletionDate=2002-01-01T00:00:00\n');
  plant('lost');
  expect(list().map(({ original, trashed }) => [original, trashed])).toEqual([
    ['/x/a b', '2021-03-04T05:06:07.000Z'],
    [`${box.home}/.local/share/docs/100%`, '2004-08-31T22:32:08.000Z'],
    ['/x/\udcff', '2003-01-01T00:00:00.000Z'],
    [null, '2002-01-01T00:00:00.000Z'],
    [null, null],
  ]);
});

test('refuses what has no trash, or holds the trash, and keeps it', async () => {
  const { box, trash, list } = setUp({ a: 'a', b: 'b' });
  await makeVault(box.path('safe.cdb'), { secret: 's' });
  trash('a');
  for (const [location, cause] of [
    ['safe.cdb/secret', 'Vaults have no trash'],
    ['../home', 'home folder'],
    ['../home/.local', 'holds it'],
    ['../home/.local/share/Trash/files/a', 'in the trash already'],
    ['absent', 'No such file'],
  ]) {
    expect(trash(location)).toMatchObject({ status: 1, stderr: expect.stringContaining(cause) });
  }
  for (const args of [['b'], ['--restore', 'a']])
    expect(box.run(['--read-only', 'trash', ...args]).stderr).toContain('--read-only');
  expect([list().length, readdirSync(box.root).sort()]).toEqual([1, ['b', 'safe.cdb']]);
  expect(readdirSync(`${box.home}/.local/share/Trash/info`)).toEqual(['a.trashinfo']);
});

test.each([[[]], [['--json']], [['--list', 'a']], [['--older', '1d', 'a']], [['--list', '--restore']]])(
  '%j is bad usage',
  (args) => {
    expect(setUp({ a: 'a' }).trash(...args).status).toBe(2);
  },
);
