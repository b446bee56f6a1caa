import { expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { ask, enter, multipart, tracksOf } from '../support/gateway.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';
import { makeVault } from '../support/vault.js';

const statusLine = (session) => session.lines().at(-2).trim();
// The port may have gone to another share, where the old secrets are worth nothing.
const isServed = (request) =>
  request.then(
    ({ status }) => status === 200,
    () => false,
  );

async function sharePane(sandbox, location) {
  const env = { PURSER_PASSWORD_FILE: sandbox.passwordFile };
  const session = startPurser(sandbox, [location], { columns: 80, rows: 24, env });
  await session.waitFor('a.mp3');
  session.command('gateway.share');
  await session.waitFor('Copy ssh line');
  const [pageUrl, playlistUrl] = session.screen().match(/http:\S+/g);
  return { session, pageUrl, playlistUrl, origin: new URL(pageUrl).origin };
}

test('a shared pane shows working URLs and a badge, takes uploads when told to, and stops', async () => {
  const sandbox = createSandbox({ 'a.mp3': 'sound' });
  const shared = await sharePane(sandbox, '.');
  const { session, playlistUrl } = shared;
  expect(session.screen()).toMatch(/ssh -N -L (\d+):127.0.0.1:\1 /);
  expect((await ask(tracksOf((await ask(playlistUrl)).text)[0])).text).toBe('sound');

  const get = await enter(shared);
  expect((await get('/', multipart([['sent.txt', 'x']]))).status).toBe(405);
  session.send('u', 'p', KEYS.enter);
  await session.waitForGone('Copy ssh line');
  await session.waitFor(() => statusLine(session).includes('sharing, uploads on'));
  expect(session.output).toContain(`\x1b]52;c;${btoa(playlistUrl)}`);
  expect((await get('/', multipart([['sent.txt', 'x']]))).status).toBe(303);
  await session.waitFor('sent.txt');

  session.command('gateway.show');
  await session.waitFor(playlistUrl);
  session.send('s');
  await session.waitFor('Sharing has stopped.');
  expect(await isServed(get('/'))).toBe(false);
  session.send(KEYS.down);
  await session.waitForGone('Sharing has stopped.');
  expect(statusLine(session)).not.toContain('sharing');
});

test.each(['device.close', 'vault.lock', 'vault.lock-all'])(
  '%s on a vault stops its share',
  async (command) => {
    const sandbox = createSandbox();
    await makeVault(sandbox.path('safe.cdb'), { 'a.mp3': 'sound' });
    const { session, playlistUrl } = await sharePane(sandbox, 'safe.cdb/');
    expect(await isServed(ask(playlistUrl))).toBe(true);
    session.send(KEYS.enter);
    await session.waitFor(() => statusLine(session).endsWith('sharing'));
    session.command(command);
    await session.waitFor(
      () => /locked|closed/i.test(statusLine(session)) && !statusLine(session).endsWith('sharing'),
    );
    expect(await isServed(ask(playlistUrl))).toBe(false);
  },
);
