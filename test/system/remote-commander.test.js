import { appendFileSync, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { CAN_MOUNT } from '../support/mounts.js';
import { KEYS } from '../support/pty.js';
import { withServer } from '../support/remote.js';
import { SERVER_PASSWORD } from '../support/sshd.js';
import { until } from '../support/wiping.js';

const BY_PASSWORD = { settings: ['AuthenticationMethods password'] };

describe.runIf(CAN_MOUNT)('a pane on a server', () => {
  test('is offered under Devices, and asks about a new host key and for a passphrase', async () => {
    const box = await withServer(
      { '../home/.ssh/config': 'Host server\n', '../server/home/there.txt': 't' },
      { passphrase: 'my words' },
    );
    box.write({ '../server/known_hosts': '' });
    const session = startPurser(box);
    await session.waitFor('srv');
    session.send('d');
    await session.waitFor('sftp://server');
    session.send('sftp', KEYS.enter);
    await session.waitFor('SHA256:');
    expect(box.server.logins()).toBe(0);
    await session.confirm();
    await session.waitFor('Enter passphrase');
    session.send('my words', KEYS.enter);
    await session.waitFor(/REMOTE +server[\s\S]*there\.txt/);
    expect(readFileSync(`${box.server.folder}/known_hosts`, 'utf8')).toContain('ssh-ed25519');
    expect(box.tree('../home')['.local/state/purser/servers']).toBe('sftp://server\n');
  });

  test('asks for a password once, also when the link drops, and notices changes', async () => {
    const box = await withServer({ 'srv/first': '1' }, BY_PASSWORD);
    const session = startPurser(box, [box.url('srv')]);
    await session.waitFor("'s password");
    session.send(SERVER_PASSWORD, KEYS.enter);
    await session.waitFor('first');
    box.write({ 'srv/second': '2' });
    await session.waitFor('second');
    await box.server.stop();
    await box.server.start();
    box.write({ 'srv/third': '3' });
    await session.waitFor('third');
    expect(box.server.logins()).toBe(2);
  });

  test('says that the shell of Ctrl+O is not on the server', async () => {
    const box = await withServer({ 'srv/first': '1' });
    const session = startPurser(box, [box.url('srv')]);
    await session.waitFor('first');
    session.send(KEYS.ctrl('o'));
    await session.waitFor('NOT on the server');
  });

  test('gives up when the question is cancelled', async () => {
    const box = await withServer({ here: '' }, BY_PASSWORD);
    const session = startPurser(box, [box.url('srv')]);
    await session.waitFor("'s password");
    session.send(KEYS.escape);
    await session.waitFor(/here[\s\S]*srv|srv[\s\S]*here/);
    expect([box.server.logins(), box.tree('../tmp')]).toEqual([0, {}]);
  });

  test('views, follows, edits and wipes', async () => {
    const box = await withServer({ 'srv/app.log': 'line one\n', '../edit': 'echo edited >> "$1"' });
    const session = startPurser(box, [box.url('srv')], { env: { EDITOR: `sh ${box.path('../edit')}` } });
    await session.waitFor('app.log');
    session.send('v');
    await session.waitFor('line one');
    session.send('F');
    appendFileSync(box.path('srv/app.log'), 'line two\n');
    await session.waitFor('line two');
    session.send('q', 'e');
    await until(() => readFileSync(box.path('srv/app.log'), 'utf8').endsWith('edited\n'));
    await session.waitFor(/app\.log +25B/);
    session.send('w');
    await session.confirm();
    await until(() => readdirSync(box.path('srv')).length === 0);
  });

  test('goes back to the disk when its connection is closed', async () => {
    const box = await withServer({ 'srv/there': '' });
    const session = startPurser(box, [box.url('srv')]);
    await session.waitFor(/REMOTE[\s\S]*there/);
    session.command('device.close');
    await session.waitForGone('REMOTE');
    expect(box.tree('../tmp')).toEqual({});
  });

  test('that stops answering leaves the other pane and quitting alone', async () => {
    const box = await withServer({ 'srv/inner/deep': '', 'local/nested/leaf': '' });
    const session = startPurser(box, [box.url('srv'), 'local']);
    await session.waitFor(/inner.*nested/);
    box.server.freeze();
    session.send(KEYS.enter);
    await session.waitFor(/[Rr]eading/);
    session.send(KEYS.tab, KEYS.enter);
    await session.waitFor('leaf');
    session.send('q');
    expect((await session.exited).exitCode).toBe(0);
  });
});

test.runIf(CAN_MOUNT)('a subcommand asks for a password on the terminal, without showing it', async () => {
  const box = await withServer({ 'srv/there.txt': 't' }, BY_PASSWORD);
  const session = startPurser(box, ['ls', box.url('srv')]);
  await session.waitFor("'s password");
  session.send(SERVER_PASSWORD, KEYS.enter);
  await session.waitFor('there.txt');
  expect(session.lines().join('')).not.toContain(SERVER_PASSWORD);
});
