import { appendFileSync, renameSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { enter, serve } from '../support/gateway.js';
import { CAN_MOUNT } from '../support/mounts.js';
import { withServer } from '../support/remote.js';
import { taggedWaveOf } from '../support/tone.js';

describe.runIf(CAN_MOUNT)('on a server with SFTP alone', () => {
  test('a file is compared with a local one, and a log is followed through a rotation', async () => {
    const box = await withServer({ 'srv/a.log': 'one\ntwo\n', 'local/a.log': 'one\n' }, { sftpOnly: true });
    const session = startPurser(box, [box.url('srv'), 'local']);
    await session.waitFor(/a\.log.*a\.log/);
    session.send('D');
    await session.waitFor(/^-two/m);
    session.send('qvF');
    await session.waitFor('following');
    renameSync(box.path('srv/a.log'), box.path('srv/a.log.1'));
    box.write({ 'srv/a.log': 'fresh\n' });
    await session.waitFor(/^fresh/m);
    appendFileSync(box.path('srv/a.log'), 'more\n');
    await session.waitFor(/^fresh *\nmore/m);
  });

  test('the gateway gives tags and a zip, and follows no link out of the share', async () => {
    const song = taggedWaveOf({ TIT2: 'Dawn', TPE1: 'Ana Vell' });
    const box = await withServer(
      { 'srv/album/a.wav': song, 'srv/out': { link: '../secret' }, secret: 'x' },
      { sftpOnly: true },
    );
    const get = await enter(await serve(box, box.url('srv')));
    expect(JSON.parse((await get('/tags/album/a.wav')).text).summary).toBe('Ana Vell - Dawn · 0:01');
    expect(unzipSync((await get('/zip')).bytes)).toEqual({
      'album/': new Uint8Array(),
      'album/a.wav': new Uint8Array(song),
    });
    expect((await get('/files/out')).status).toBe(404);
  });
});
