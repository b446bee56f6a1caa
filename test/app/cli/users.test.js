import { chmodSync, readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startPurser } from '../../support/commander.js';
import { ask, serve } from '../../support/gateway.js';
import { KEYS } from '../../support/pty.js';
import { createSandbox, PASSWORD } from '../../support/sandbox.js';

const LINE = `guest:${'0'.repeat(32)}:${'0'.repeat(64)}`;

test('users are added with salted hashes, sign in, and are removed', async () => {
  const sandbox = createSandbox({ 'a.txt': 'a' });
  const file = `${sandbox.home}/.config/purser/users`;
  for (const name of ['one', 'two']) expect(sandbox.run(['users', 'add', name]).status).toBe(0);
  const [, one, two] = readFileSync(file, 'utf8').split('\n');
  expect(one).toMatch(/^one:[\da-f]{32}:[\da-f]{64}$/);
  expect(one.slice(-64)).not.toBe(two.slice(-64));
  expect(statSync(file).mode & 0o777).toBe(0o600);

  chmodSync(file, 0o640);
  expect(sandbox.run(['users', 'remove', 'one']).status).toBe(0);
  expect(statSync(file).mode & 0o777).toBe(0o640);
  expect(sandbox.run(['users', 'list']).stdout).toBe('two\n');
  const { origin } = await serve(sandbox, '.');
  expect((await ask(`${origin}/files/a.txt`, { auth: `two:${PASSWORD}` })).text).toBe('a');
  expect((await ask(`${origin}/files/a.txt`, { auth: `one:${PASSWORD}` })).status).toBe(401);
});

test('the first user can be added beside an existing config', () => {
  const sandbox = createSandbox();
  sandbox.configure('');
  expect(sandbox.run(['users', 'add', 'guest']).status).toBe(0);
  expect(sandbox.run(['users', 'list']).stdout).toBe('guest\n');
});

test('a bad name, a short password and an unknown user change nothing', () => {
  const sandbox = createSandbox({ short: 'abc\n' });
  expect(sandbox.run(['users', 'add', 'a:b']).status).toBe(2);
  expect(sandbox.run(['users', 'add', 'a', '--password-file', 'short']).stderr).toContain('at least 8');
  expect(sandbox.run(['users', 'remove', 'a']).stderr).toContain('There is no user "a"');
  expect(sandbox.run(['users', 'list'])).toMatchObject({ status: 0, stdout: '' });
});

test('on a terminal the password is asked for twice, unseen', async () => {
  const session = startPurser(createSandbox(), ['users', 'add', 'guest']);
  for (const question of ['Password for guest:', 'The same again:']) {
    await session.waitFor(question);
    session.send(PASSWORD, KEYS.enter);
  }
  await session.waitFor('Added guest');
  expect(session.output).not.toContain(PASSWORD);
});

test.each([
  [undefined, 'The users file cannot be read. No such file'],
  ['guest:$apr1$abc', 'line 1: This is not a users file'],
  ['\n', 'There is no user in this file'],
  ['purser-users 2', 'Version 2 needs a newer Purser'],
  [`purser-users 1\n${LINE.slice(0, -1)}`, 'line 2: This is not NAME:SALT:HASH'],
  [`purser-users 1\n${LINE}\n${LINE}`, 'line 3: "guest" is here twice'],
])('a users file that cannot be read stops the start: %s', (content, words) => {
  const sandbox = createSandbox(content ? { users: content } : {});
  sandbox.configure(`[gateway]\nusers_file = "${sandbox.path('users')}"`);
  expect(sandbox.run(['serve', '.', '--port', '0'])).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(words),
  });
});

test('a users file survives an editor', () => {
  const sandbox = createSandbox({ users: `\ufeff# Who may listen\r\npurser-users 1\r\n\r\n ${LINE} ` });
  sandbox.configure(`[gateway]\nusers_file = "${sandbox.path('users')}"`);
  expect(sandbox.run(['users', 'list']).stdout).toBe('guest\n');
});

test("a password file's blank last line is pointed out", () => {
  const sandbox = createSandbox({ blank: `${PASSWORD}\n\n` });
  expect(sandbox.run(['users', 'add', 'one', '--password-file', 'blank']).stderr).toMatch(
    'a blank last line',
  );
  expect(sandbox.run(['users', 'add', 'two']).stderr).not.toMatch('blank');
});
