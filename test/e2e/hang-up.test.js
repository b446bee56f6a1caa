import { readdirSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { startPurser } from '../support/commander.js';
import { expectWorkFinished, leaveWorkRunning, SESSION_TREE } from '../support/hang-up.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';
import { makeVault } from '../support/vault.js';
import { createGate, hasEnded, until } from '../support/wiping.js';

const recordsOf = ({ home }) =>
  readdirSync(`${home}/.local/state/purser/sessions`).filter((name) => name.endsWith('.jsonl'));
const waitForRecord = (sandbox) => vi.waitFor(() => expect(recordsOf(sandbox)).toHaveLength(1), 30_000);

async function hangUpDuringWork() {
  const sandbox = createSandbox(SESSION_TREE);
  const gate = createGate(sandbox);
  const session = startPurser(sandbox, ['from', 'to'], { env: gate.env });
  await leaveWorkRunning(session, gate);
  session.child.destroy();
  await waitForRecord(sandbox);
  return { sandbox, gate, session };
}

test('jobs finish without a terminal, questions are skipped, and the next start tells and has the set', async () => {
  const { sandbox, gate, session } = await hangUpDuringWork();
  const early = startPurser(sandbox);
  await early.waitFor(`process ${session.child.pid} is still finishing`);
  early.send('q');
  await early.exited;

  gate.open();
  await until(() => hasEnded(session.child.pid));
  const next = await expectWorkFinished(sandbox);
  // A dialog that comes by itself lets the keys of its first moment pass.
  await vi.waitFor(async () => {
    next.send(KEYS.escape);
    await next.waitFor((screen) => !screen.includes('Last session'), 500);
  }, 30_000);
  next.send('d', 'mp3', KEYS.enter);
  await next.waitFor(/result set[\s\S]*3-song\.mp3 .*\/to/);
});

test('a start that finds the old process at work tells how it ended', async () => {
  const { sandbox, gate } = await hangUpDuringWork();
  const next = startPurser(sandbox);
  await next.waitFor('is still finishing');
  gate.open();
  await next.waitFor(/Last session[\s\S]*Purser ended at[\s\S]*Kept 1 unsaved/);
  expect(next.screen()).not.toContain('still finishing');
});

test('a commander that is killed after the hang-up has kept its set, and says what was unfinished', async () => {
  const sandbox = createSandbox(SESSION_TREE);
  const gate = createGate(sandbox);
  const session = startPurser(sandbox, ['from', 'to'], { env: gate.env });
  await leaveWorkRunning(session, gate);
  session.child.destroy();
  await waitForRecord(sandbox);
  process.kill(session.child.pid, 'SIGKILL');
  await until(() => hasEnded(session.child.pid));
  const next = startPurser(sandbox);
  await next.waitFor(/killed before its jobs ended[\s\S]*Kept 1 unsaved[\s\S]*Unfinished: Move/);
});

test('a vault is closed, and a set of its names is not kept', async () => {
  const sandbox = createSandbox();
  await makeVault(sandbox.path('safe.cdb'), { 'secret.txt': 'text' });
  const session = startPurser(sandbox, ['--password-file', sandbox.passwordFile, 'safe.cdb/']);
  await session.waitFor('secret.txt');
  session.send('f');
  await session.waitFor('Older than');
  session.send('secret*', KEYS.enter);
  await session.waitFor(/result set[\s\S]*1 .*secret\.txt/);
  session.child.destroy();
  await until(() => hasEnded(session.child.pid));
  expect(Object.keys(sandbox.tree())).toEqual(['safe.cdb']);
  expect(JSON.stringify(sandbox.tree('../home'))).not.toContain('secret');
  await startPurser(sandbox).waitFor('Not kept, because of names from a vault');
  expect(recordsOf(sandbox)).toEqual([]);
});
