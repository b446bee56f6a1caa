import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { KEYS } from '../support/pty.js';
import { createSandbox, PASSWORD } from '../support/sandbox.js';
import { seededRandom } from '../support/simulated-disk.js';
import { makeVault, QUICK_COST, withQuickScrypt } from '../support/vault.js';
import { readVault } from '../support/vault-reader.js';

const { enter, escape: esc, down, left } = KEYS;
const SMALL = { columns: 80, rows: 24 };
const NEW_PASSWORD = 'another password';
const RECOVERY_KEY = /(\w{4}-){9}\w{4}/;
const inspect = (box, secrets) => readVault(readFileSync(box.path('safe.cdb')), secrets);
const keyOn = (purser) => ({ recoveryKey: RECOVERY_KEY.exec(purser.screen())[0] });

async function start(box) {
  const purser = startPurser(box, [], SMALL);
  await purser.waitFor('Quit');
  return purser;
}

/** The commander with its cursor on a vault, which is locked. */
async function beside(tree = { 'secret.txt': 'alpha' }, { config = '', cipher } = {}) {
  const box = withQuickScrypt(createSandbox());
  box.configure(config);
  await makeVault(box.path('safe.cdb'), tree, { cipher });
  return { box, purser: await start(box) };
}

async function inside(tree, options) {
  const { box, purser } = await beside(tree, options);
  purser.send(enter, PASSWORD, enter);
  await purser.waitFor('vault:');
  return { box, purser };
}

describe('a new vault', () => {
  test('asks twice, warns, offers a recovery key and shows in the pane', async () => {
    const box = createSandbox({ 'taken.cdb': 'mine' });
    const purser = await start(box);
    purser.send('.', 'new vault', enter, 'taken', enter);
    await purser.waitFor('exists');
    purser.send(KEYS.ctrl('u'), 'safe', enter, 'short', enter);
    await purser.waitFor(/lost password means lost data[\s\S]*too short/);
    purser.send(KEYS.ctrl('u'), PASSWORD, enter, 'something else', enter);
    await purser.waitFor('differ');
    purser.send(PASSWORD, enter, PASSWORD, enter);
    await purser.waitFor('recovery key too');
    purser.send(enter, enter);
    await purser.waitFor('written it down');
    const key = keyOn(purser);
    await purser.confirm();
    await purser.waitFor(/vault: .*safe\.cdb/);
    expect(purser.output).not.toContain('horse');
    expect(inspect(box, key).master).toEqual(inspect(box, { password: PASSWORD }).master);
  });

  test('takes the name that it shows, so that the password is never typed as a name', async () => {
    const purser = await start(createSandbox());
    purser.send('.', 'new vault', enter, enter);
    await purser.waitFor(/safe\.cdb[\s\S]*New password/);
  });

  test('is not made when a question is cancelled', async () => {
    const box = createSandbox();
    const purser = await start(box);
    purser.command('vault.create');
    purser.send('safe', enter, PASSWORD, enter, PASSWORD, enter, esc, 'q');
    await purser.exited;
    expect(existsSync(box.path('safe.cdb'))).toBe(false);
  });

  test('without a cipher is confirmed, and marked wherever it shows', async () => {
    const purser = await start(createSandbox());
    purser.command('vault.create');
    purser.send('plain', down, left, enter);
    await purser.waitFor(/not encrypted[\s\S]*Use none/);
    await purser.confirm();
    await purser.waitFor('unencrypted vault:');
    purser.command('vault.info');
    await purser.waitFor('NOT ENCRYPTED');
    purser.send(enter, 'd');
    await purser.waitFor(/plain\.cdb\/ +unencrypted vault/);
  });
});

test.each(['vault.lock', 'vault.lock-all', 'device.close'])('Enter unlocks, and %s locks', async (id) => {
  const { purser } = await beside();
  purser.send(enter, 'not this one', enter);
  await purser.waitFor('Wrong password');
  purser.send(PASSWORD, enter);
  await purser.waitFor('secret.txt');
  purser.command(id);
  await purser.waitFor((screen) => /> *safe\.cdb/.test(screen) && !screen.includes('secret.txt'));
  purser.send(enter);
  await purser.waitFor('Unlock vault');
});

test('the Do menu verifies the vault under the cursor, and names what is damaged', async () => {
  const { box, purser } = await beside();
  const bytes = readFileSync(box.path('safe.cdb'));
  bytes[inspect(box, { password: PASSWORD }).entries['secret.txt'].chunks[0].offset] ^= 1;
  writeFileSync(box.path('safe.cdb'), bytes);
  purser.send('.', 'vault: verify', enter, PASSWORD, enter);
  await purser.waitFor(/safe\.cdb\/secret\.txt[\s\S]*Damaged/);
});

test('new keys for an unlocked vault need its password again', async () => {
  const { box, purser } = await inside();
  purser.command('vault.recovery-key');
  await purser.waitFor(/Recovery key[\s\S]*Current password/);
  purser.send('a passer-by', enter);
  await purser.waitFor('Wrong password');
  purser.send(PASSWORD, enter);
  await purser.waitFor(RECOVERY_KEY);
  const first = keyOn(purser);
  await purser.confirm();

  purser.command('vault.passwd');
  purser.send(first.recoveryKey, enter, NEW_PASSWORD, enter, NEW_PASSWORD, enter);
  await purser.waitFor('password is changed');
  const { master } = inspect(box, { password: NEW_PASSWORD, logN: QUICK_COST.logN });

  purser.command('vault.rekey');
  purser.send(first.recoveryKey, enter);
  await purser.confirm();
  purser.send(PASSWORD, enter, PASSWORD, enter);
  await purser.waitFor(RECOVERY_KEY);
  const second = keyOn(purser);
  await purser.confirm();
  await purser.waitFor('All keys are new');
  expect(inspect(box, second).master).not.toEqual(master);
  purser.send(enter, 'v');
  await purser.waitFor('alpha');
});

test('compacting gives back what a wipe has freed', async () => {
  const { box, purser } = await inside({ 'big.jpg': seededRandom(1).bytes(2e6), 'z.jpg': 'z'.repeat(2e5) });
  purser.send('w');
  await purser.waitFor('cannot be undone');
  await purser.confirm();
  await purser.waitForGone('big.jpg');
  purser.command('vault.compact');
  await purser.waitFor('The file went from');
  expect(statSync(box.path('safe.cdb')).size).toBeLessThan(600_000);
});

test('an idle vault locks, and leaves no name on screen', async () => {
  const { purser } = await beside(undefined, { config: '[vault]\nlock_after_minutes = 0.03' });
  purser.send(enter, PASSWORD, enter, 'r');
  await purser.waitFor(() => purser.output.includes('idle'));
  await purser.waitFor((screen) => !/secret|vault:/.test(screen));
});

test('keys typed ahead of a new vault never act on the folder beside it', async () => {
  const box = createSandbox({ 'left/': '', 'right/plain.txt': 'alpha' });
  const purser = startPurser(box, ['left', 'right'], SMALL);
  await purser.waitFor('plain.txt');
  purser.command('vault.create');
  purser.send('safe', enter, PASSWORD, enter, PASSWORD, enter, 'n', KEYS.tab, 'c', enter);
  await purser.waitFor('vault:');
  purser.send(esc, 'q');
  await purser.waitFor(() => purser.output.includes('Creating'));
  expect(Object.keys(box.tree('left'))).not.toContain('plain.txt');
});
