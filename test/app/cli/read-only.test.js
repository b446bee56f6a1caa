import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createProgram } from '../../../app/cli/program.ts';
import { createSandbox } from '../../support/sandbox.js';
import { snapshot } from '../../support/snapshot.js';
import { makeVault } from '../../support/vault.js';

const CHANGING = [
  'cp one new',
  'cp folder safe.cdb/',
  'cp - new',
  'cp one new.zip/',
  'cp one new.xspf/',
  'cp one list.m3u/',
  'mv one new',
  'mv safe.cdb/secret .',
  'mv list.m3u/ folder',
  'pack list.m3u/ folder/mix.m3u',
  'mkdir new',
  'mkdir safe.cdb/new',
  'wipe one folder --yes',
  'wipe safe.cdb/secret --yes',
  'wipe list.m3u/ --yes',
  'wipe --resume',
  'wipe --free-space . --dry-run',
  'trash one',
  'trash --empty --yes',
  'compress long.log',
  'decompress short.gz',
  'playlist relink loose.m3u --in .',
  'playlist sort loose.m3u name',
  'playlist shuffle loose.m3u',
  'playlist fit loose.m3u 20B',
  'playlist drop-duplicates loose.m3u',
  'playlist drop-missing loose.m3u',
  'find . --save new.m3u',
  'dupes . --save new.xspf',
  'vault create new.cdb',
  'vault passwd safe.cdb --new-password-file one',
  'vault recovery-key safe.cdb',
  'vault rekey safe.cdb --new-password-file one',
  'vault compact safe.cdb',
  'vault salvage safe.cdb rescued',
  'serve . --upload --port 0',
  'users add other',
  'users remove guest',
];

const READING = [
  'ls safe.cdb/ -r',
  'cat list.m3u/',
  'trash --list',
  'find . --contains same',
  'du safe.cdb/',
  'dupes . safe.cdb/',
  'vault info safe.cdb',
  'vault verify safe.cdb',
  'users list',
  'completions bash',
  'manual',
  ...(process.platform === 'linux' ? ['held .'] : []),
];

async function setUp() {
  const text = 'the same long line';
  const sandbox = createSandbox({ one: text, two: text, 'folder/three': 'x', 'list.m3u': 'two\n' });
  sandbox.write({
    'long.log': text.repeat(1000),
    'short.gz': gzipSync(text),
    'loose.m3u': 'two\none\ntwo\ngone/three\n',
  });
  await makeVault(sandbox.path('safe.cdb'), { secret: 'x' });
  expect(sandbox.run(['users', 'add', 'guest']).status).toBe(0);
  sandbox.configure('[log]\nenabled = true\n');
  return sandbox;
}

test('every subcommand is on one of the two lists', async () => {
  const names = (await createProgram()).commands.flatMap((command) =>
    command.commands.length > 0
      ? command.commands.map((inner) => `${command.name()} ${inner.name()}`)
      : command.name(),
  );
  const lines = [...CHANGING, ...READING, 'held'];
  expect(names.filter((name) => !lines.some((line) => `${line} `.startsWith(`${name} `)))).toEqual([]);
});

test('under --read-only each change is refused by name, reading works, and nothing is touched', async () => {
  const sandbox = await setUp();
  const before = snapshot(sandbox.root, sandbox.home);
  for (const line of [...CHANGING, ...READING]) {
    const { status, stderr } = sandbox.run([...line.split(' '), '--read-only'], { input: 'data' });
    const refused = { status: 1, stderr: expect.stringContaining('started with --read-only') };
    expect
      .soft({ status, stderr }, line)
      .toEqual(
        CHANGING.includes(line) ? refused : { status: 0, stderr: expect.not.stringContaining('read-only') },
      );
    expect(snapshot(sandbox.root, sandbox.home), line).toEqual(before);
  }
}, 180_000);
