import { expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';

const TREE = { 'tax/Invoice 12.pdf': '', 'tax/notes': '' };

test('a plain name that finds nothing is offered again with stars around it', async () => {
  const session = startPurser(createSandbox(TREE));
  await session.waitFor('tax');
  session.send('f', 'invoic', KEYS.enter);
  await session.waitFor('Find *invoic*');
  session.send(KEYS.enter);
  await session.waitFor(/Invoice 12\.pdf[\s\S]*Found 1 match/);
});

test('a pattern with a wildcard is taken at its word', async () => {
  const session = startPurser(createSandbox(TREE));
  await session.waitFor('tax');
  session.send('f', 'invoic?', KEYS.enter);
  await session.waitFor('Found 0 matches');
  session.send('f');
  await session.waitFor('this result set');
});

test('purser find suggests the stars on a terminal only', async () => {
  const sandbox = createSandbox(TREE);
  const args = ['find', '--name', "it's"];
  await startPurser(sandbox, args).waitFor(/try\s+--name\s+'\*it'\\''s\*'/);
  expect(sandbox.run(args)).toMatchObject({ status: 0, stdout: '', stderr: '' });
});
