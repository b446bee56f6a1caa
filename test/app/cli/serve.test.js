import { expect, test } from 'vitest';
import { ask, enter, mockUpstream, serve, tracksOf } from '../../support/gateway.js';
import { createSandbox } from '../../support/sandbox.js';

test.each(['SIGINT', 'SIGTERM'])(
  'it prints the page and the playlist, and stops cleanly on %s',
  async (signal) => {
    const server = await serve(createSandbox({ 'music/a.mp3': 'sound' }), 'music');
    expect(server.pageUrl).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\?token=\w{25}$/);
    expect((await (await enter(server))('/')).text).toContain('a.mp3');
    const [track] = tracksOf((await ask(server.playlistUrl)).text);
    expect((await ask(track)).text).toBe('sound');
    server.child.kill(signal);
    expect(await server.exited).toEqual([0, null]);
    expect(server.lines).toHaveLength(2);
    const { port } = new URL(server.origin);
    expect(server.stderr).toContain(`ssh -N -L ${port}:127.0.0.1:${port} `);
    expect(server.stderr).not.toContain('not encrypted');
  },
);

test('what cannot start says why', async () => {
  const sandbox = createSandbox({ 'a.txt': 'a' });
  const { port } = new URL((await mockUpstream(() => {})).origin);
  for (const [args, status, words] of [
    [['nowhere'], 1, 'nowhere: No such file'],
    [['.', '--port', port], 1, 'This port is taken'],
    [['.', '--port', '70000'], 2, 'is not a port'],
    [['.', '--host', ''], 2, 'is not a host'],
    [['a.txt', '--upload'], 1, 'Uploads need a folder'],
  ]) {
    expect(sandbox.run(['serve', ...args])).toMatchObject({
      status,
      stdout: '',
      stderr: expect.stringContaining(words),
    });
  }
});
