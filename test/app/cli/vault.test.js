import { chmodSync, existsSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startPurser } from '../../support/commander.js';
import { KEYS, runOnPty } from '../../support/pty.js';
import { createSandbox, PASSWORD } from '../../support/sandbox.js';
import { seededRandom } from '../../support/simulated-disk.js';
import { makeVault, QUICK_COST, withQuickScrypt } from '../../support/vault.js';
import { readVault } from '../../support/vault-reader.js';

const OK = { status: 0, stderr: '' };
const NEW_PASSWORD = 'another password';
const RECOVERY_KEY = /(\w{4}-){9}\w{4}/;
const failure = (text) => ({ status: 1, stderr: expect.stringContaining(text) });
const withSecret = (box, secret, args) => {
  box.write({ secret });
  return box.run([...args, '--password-file', 'secret']);
};
const inspect = (box, secrets = { password: PASSWORD }) =>
  readVault(readFileSync(box.path('safe.cdb')), { ...secrets, logN: QUICK_COST.logN });

async function withVault(tree = { 'a.txt': 'alpha' }, options) {
  const box = withQuickScrypt(createSandbox({ new: `${NEW_PASSWORD}\r\n` }));
  await makeVault(box.path('safe.cdb'), tree, options);
  return box;
}

describe('create', () => {
  test('makes a private file at the full cost, whose recovery key opens it', () => {
    const box = createSandbox();
    const { status, stdout } = box.run(['vault', 'create', 'safe.cdb', '--recovery-key']);
    expect([status, stdout]).toEqual([0, expect.stringMatching(RECOVERY_KEY)]);
    expect(statSync(box.path('safe.cdb')).mode & 0o777).toBe(0o600);
    const typed = stdout.toLowerCase().replaceAll('-', ' ').replaceAll('0', 'o');
    expect(JSON.parse(withSecret(box, typed, ['vault', 'info', 'safe.cdb', '--json']).stdout)).toEqual({
      location: box.path('safe.cdb'),
      ...{ version: 1, cipher: 'aes-256-gcm', encrypted: true, recoveryKey: true },
      scrypt: { N: 2 ** 17, r: 8, p: 1 },
      created: expect.stringMatching(/^\d{4}-.*Z$/),
      ...{ files: 0, folders: 0, links: 0, contentSize: 0, size: 16_384, free: 0 },
    });
    withQuickScrypt(box);
    const typo = stdout.replace(/^./, (first) => (first === 'A' ? 'B' : 'A'));
    expect(withSecret(box, typo, ['ls', 'safe.cdb/'])).toMatchObject(failure('has a typo'));
  });

  test('refuses a taken name, a short password, an unknown suite and having nobody to ask', () => {
    const box = createSandbox({ 'taken.cdb': 'mine' });
    const create = ['vault', 'create', 'safe.cdb'];
    expect(box.run(['vault', 'create', 'taken.cdb'])).toMatchObject(failure('exists'));
    expect(withSecret(box, 'short\n', create)).toMatchObject(failure('too short'));
    expect(box.run([...create, '--cipher', 'rot13'])).toMatchObject({ ...failure('aes-256-gcm'), status: 2 });
    expect(box.run(create, { env: { PURSER_PASSWORD_FILE: '' } })).toMatchObject(failure('--password-file'));
    expect(box.tree()).toEqual({ 'taken.cdb': 'mine', secret: 'short\n' });
  });

  test('warns of Blowfish, and of no cipher each time the vault is used', () => {
    const box = withQuickScrypt(createSandbox({ a: 'alpha' }));
    const warned = (text) => ({ ...failure(text), status: 0 });
    const env = { PURSER_PASSWORD_FILE: '' };
    const legacy = ['vault', 'create', 'old.cdb', '--cipher', 'blowfish-cbc-hmac'];
    expect(box.run(legacy)).toMatchObject(warned('legacy'));
    for (const line of ['vault create plain.cdb --cipher none', 'cp a plain.cdb/', 'ls plain.cdb/'])
      expect(box.run(line.split(' '), { env })).toMatchObject(warned('not encrypted'));
    expect(box.run(['vault', 'info', 'plain.cdb']).stdout).toContain('NOT ENCRYPTED');
    expect(box.run(['vault', 'recovery-key', 'plain.cdb'])).toMatchObject(failure('has no keys'));
  });

  test.each([
    ['offers a recovery key', PASSWORD, 0],
    ['makes nothing where the two differ', `${PASSWORD}!`, 1],
  ])('on a terminal asks twice, unseen, and %s', async (_title, second, exitCode) => {
    const box = withQuickScrypt(createSandbox());
    const session = startPurser(box, ['vault', 'create', 'safe.cdb']);
    await session.waitFor(/lost password means lost data[\s\S]*New password/);
    session.send(PASSWORD, KEYS.enter);
    await session.waitFor('The same again');
    session.send(second, KEYS.enter);
    await session.waitFor(/Y\/n|differ/);
    if (exitCode === 0) session.send(KEYS.enter);
    expect(await session.exited).toMatchObject({ exitCode });
    expect(session.output).not.toContain(PASSWORD);
    expect(existsSync(box.path('safe.cdb'))).toBe(exitCode === 0);
    if (exitCode === 0)
      expect(inspect(box, { recoveryKey: RECOVERY_KEY.exec(session.screen())[0] }).suite).toBe(1);
  });
});

test('a wrong password, a damaged vault and no vault are told apart', async () => {
  const box = await withVault();
  const bytes = readFileSync(box.path('safe.cdb'));
  box.write({ 'text.cdb': 'just text', 'broken.cdb': bytes.fill(7, 4096, 8192).fill(7, 12_288, 16_384) });
  expect(withSecret(box, 'not this one', ['ls', 'safe.cdb/'])).toMatchObject(failure('Wrong password'));
  expect(withSecret(box, '\n', ['ls', 'safe.cdb/'])).toMatchObject(failure('is empty'));
  expect(box.run(['ls', 'broken.cdb/'])).toMatchObject(failure('is damaged'));
  expect(box.run(['ls', 'text.cdb/'])).toMatchObject(failure('not a Purser vault'));
});

test('a password file may come from a Windows editor', async () => {
  const box = await withVault();
  const text = `\ufeff${PASSWORD}\r\n`;
  for (const bytes of [
    Buffer.from(text),
    Buffer.from(text, 'utf16le'),
    Buffer.from(text, 'utf16le').swap16(),
  ])
    expect(withSecret(box, bytes, ['cat', 'safe.cdb/a.txt']).stdout).toBe('alpha');
});

test('verify passes a sound vault, and names a damaged path', async () => {
  const box = await withVault({ 'a.txt': 'alpha', 'tax/b.txt': 'beta' });
  expect(box.run(['vault', 'verify', 'safe.cdb'])).toMatchObject({ ...failure('No damage in 2'), status: 0 });
  const bytes = readFileSync(box.path('safe.cdb'));
  bytes[inspect(box).entries['tax/b.txt'].chunks[0].offset] ^= 1;
  writeFileSync(box.path('safe.cdb'), bytes);
  const result = box.run(['vault', 'verify', 'safe.cdb/']);
  expect(result).toMatchObject(failure('safe.cdb/tax/b.txt: Damaged'));
  expect(result.stderr).not.toContain('a.txt');
  expect(box.run(['cat', 'safe.cdb/tax/b.txt'])).toMatchObject({ status: 1, stdout: '' });
});

test('a recovery key replaces the one before it, and sets a forgotten password', async () => {
  const box = await withVault();
  const [old, key] = [0, 1].map(() => box.run(['vault', 'recovery-key', 'safe.cdb']).stdout);
  expect(withSecret(box, old, ['ls', 'safe.cdb/'])).toMatchObject(failure('has been replaced'));
  const oldSlot = readFileSync(box.path('safe.cdb')).subarray(20, 124);
  expect(withSecret(box, key, ['vault', 'passwd', 'safe.cdb', '--new-password-file', 'new']).status).toBe(0);
  expect(readFileSync(box.path('safe.cdb')).includes(oldSlot)).toBe(false);
  expect(box.run(['ls', 'safe.cdb/'])).toMatchObject(failure('Wrong password'));
  for (const secret of [NEW_PASSWORD, key])
    expect(withSecret(box, secret, ['cat', 'safe.cdb/a.txt']).stdout).toBe('alpha');
});

test('rekey leaves no key as it was, and prints a new recovery key', async () => {
  const box = await withVault({ 'a.txt': 'alpha', link: { link: 'a.txt' } });
  const old = box.run(['vault', 'recovery-key', 'safe.cdb']).stdout;
  const keysIn = ({ master, pages, entries }) =>
    [master, ...pages.map(({ secret }) => secret), ...Object.values(entries).map(({ key }) => key)].map(
      (key) => key.toString('hex'),
    );
  const before = keysIn(inspect(box));
  const { status, stdout } = box.run(['vault', 'rekey', 'safe.cdb', '--new-password-file', 'new']);
  expect(status).toBe(0);
  const after = inspect(box, { recoveryKey: stdout.trim() });
  expect(keysIn(after).filter((key) => before.includes(key))).toEqual([]);
  expect(withSecret(box, NEW_PASSWORD, ['cat', 'safe.cdb/link']).stdout).toBe('alpha');
  expect(withSecret(box, old, ['ls', 'safe.cdb/']).status).toBe(1);
});

test('compact gives back the space of what was wiped', async () => {
  const box = await withVault({
    'big.jpg': seededRandom(1).bytes(3_000_000),
    'z.jpg': Buffer.alloc(300_000, 1),
  });
  expect(box.run(['wipe', '--yes', 'safe.cdb/big.jpg']).status).toBe(0);
  expect(JSON.parse(box.run(['vault', 'info', 'safe.cdb', '--json']).stdout).free).toBeGreaterThan(2_900_000);
  expect(box.run(['vault', 'compact', 'safe.cdb']).status).toBe(0);
  expect(statSync(box.path('safe.cdb')).size).toBeLessThan(700_000);
  expect(inspect(box).entries['z.jpg'].data.equals(Buffer.alloc(300_000, 1))).toBe(true);
});

test('a tree comes back as it was from a trip through two vaults', async () => {
  const box = await withVault({});
  await makeVault(box.path('other.cdb'), {}, { cipher: 'xchacha20-poly1305' });
  box.write({
    'in/run': 'x'.repeat(70_000),
    'in/empty/': '',
    'in/caf\udce9': 'é',
    'in/link': { link: 'gone' },
  });
  chmodSync(box.path('in/run'), 0o751);
  for (const name of ['in/run', 'in/empty']) utimesSync(box.path(name), 1e9, 1_234_567_890.5);
  for (const [from, to] of [
    ['in', 'safe.cdb/'],
    ['safe.cdb/in', 'other.cdb/'],
    ['other.cdb/in', 'out'],
  ])
    expect(box.run(['cp', from, to])).toMatchObject(OK);
  expect(box.tree('out')).toEqual(box.tree('in'));
  for (const name of ['run', 'empty']) {
    const { mode, mtimeMs } = statSync(box.path(`in/${name}`));
    expect(statSync(box.path(`out/${name}`))).toMatchObject({ mode, mtimeMs });
  }
});

test('standard input comes from a pipe while the password comes from the terminal', async () => {
  const box = await withVault({});
  const line = 'printf dump | "$0" "$1" cp - safe.cdb/db.sql';
  const session = runOnPty('/bin/sh', ['-c', line, process.execPath, box.bin], {
    cwd: box.root,
    env: box.env,
  });
  onTestFinished(() => session.child.kill('SIGKILL'));
  await session.waitFor('Password for');
  session.send(PASSWORD, KEYS.enter);
  expect(await session.exited).toMatchObject({ exitCode: 0 });
  expect(String(inspect(box).entries['db.sql'].data)).toBe('dump');
});

test('--password-file refuses a vault that is not encrypted, and the variable only warns', async () => {
  const box = await withVault({}, { cipher: 'none' });
  box.write({ 'tax.txt': 'my income' });
  const before = readFileSync(box.path('safe.cdb'));
  for (const line of ['mv tax.txt safe.cdb/', 'ls safe.cdb/', 'vault verify safe.cdb'])
    expect(withSecret(box, PASSWORD, line.split(' '))).toMatchObject(failure('may have swapped it'));
  expect(readFileSync(box.path('safe.cdb')).equals(before)).toBe(true);
  const commander = startPurser(box, ['--password-file', 'secret', 'safe.cdb/']);
  await commander.waitFor('though --password-file');
  expect(box.run(['mv', 'tax.txt', 'safe.cdb/'])).toMatchObject({ ...failure('not encrypted'), status: 0 });
});

test('a blank last line in a password file is warned of, and stays part of the password', async () => {
  const box = await withVault();
  const [padded, warned] = [`${PASSWORD}\n\n`, { ...failure('a blank last line'), status: 0 }];
  expect(withSecret(box, padded, ['ls', 'safe.cdb/'])).toMatchObject(failure('It has a blank last line'));
  expect(withSecret(box, padded, ['vault', 'create', 'new.cdb'])).toMatchObject(warned);
  expect(withSecret(box, padded, ['ls', 'new.cdb/'])).toMatchObject(OK);
  expect(box.run(['vault', 'passwd', 'safe.cdb', '--new-password-file', 'secret'])).toMatchObject(warned);
  expect(inspect(box, { password: `${PASSWORD}\n` }).suite).toBe(1);
});

describe('after a recovery key', () => {
  async function recovered(args, awaited) {
    const box = await withVault();
    const key = box.run(['vault', 'recovery-key', 'safe.cdb']).stdout.trim();
    const session = startPurser(box, args);
    await session.waitFor('Password');
    session.send(key, KEYS.enter);
    await session.waitFor(awaited);
    return { box, session, key };
  }

  async function setPassword(session) {
    await session.waitFor('New password');
    session.send(NEW_PASSWORD, KEYS.enter);
    await session.waitFor('The same again');
    session.send(NEW_PASSWORD, KEYS.enter);
    await session.waitFor('password is changed');
  }

  test.each(['y', ''])('a new password is offered, and the command goes on after "%s"', async (answer) => {
    const { box, session, key } = await recovered(['cat', 'safe.cdb/a.txt'], 'Set a new password now?');
    session.send(answer, KEYS.enter);
    if (answer) await setPassword(session);
    expect(await session.exited).toMatchObject({ exitCode: 0 });
    expect(session.output).toContain('alpha');
    const { master } = inspect(box, { password: answer ? NEW_PASSWORD : PASSWORD });
    expect(inspect(box, { recoveryKey: key }).master).toEqual(master);
  });

  test('the commander offers one too', async () => {
    const { box, session } = await recovered(['safe.cdb/'], 'Set a new password now?');
    session.send(KEYS.enter);
    await session.waitFor('lost password');
    await setPassword(session);
    await session.waitFor('a.txt');
    expect(inspect(box, { password: NEW_PASSWORD }).suite).toBe(1);
  });

  test('passwd asks only once', async () => {
    const { session } = await recovered(['vault', 'passwd', 'safe.cdb'], 'New password');
    await setPassword(session);
    expect(session.output).not.toContain('now?');
  });
});
