import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { truncateSync } from 'node:fs';
import { get as httpGet } from 'node:http';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { Failure } from '../../../services/base/errors/failure.ts';
import { shareSet, shareTree } from '../../support/gateway.js';
import { createSandbox } from '../../support/sandbox.js';

const unpack = ({ bytes }) =>
  Object.fromEntries(
    Object.entries(unzipSync(bytes)).map(([name, data]) => [name, Buffer.from(data).toString('latin1')]),
  );

test('a folder downloads as a zip of exactly what is shared', async () => {
  const large = randomBytes(700_000);
  const { get } = await shareTree({
    '../secret': 'SECRET',
    '.hidden': 'SECRET',
    out: { link: '../secret' },
    'né/large': large,
    'né/empty/': '',
    'né/up': { link: '..' },
    'a\\b.txt': 'text '.repeat(99),
  });
  const answer = await get('/zip');
  expect(answer.headers['content-disposition']).toBe("attachment; filename*=UTF-8''shared.zip");
  expect(unpack(answer)).toEqual({
    'né/': '',
    'né/empty/': '',
    'né/up/': '',
    'né/large': large.toString('latin1'),
    'a_b.txt': 'text '.repeat(99),
  });
  expect((await get('/zip/n%C3%A9/large')).status).toBe(404);
});

test('in the zip of a set, equal names are told apart and what is left out is listed', async () => {
  const sandbox = createSandbox({ 'x/a.txt': 'x', 'y/A.txt': 'y', bad: randomBytes(300_000) });
  const paths = ['x/a.txt', 'y/A.txt', 'gone', 'bad'].map(sandbox.path);
  const { get, workspace } = await shareSet([
    ...paths,
    'http://radio.invalid/live',
    { path: paths[0], name: '..' },
  ]);
  const { read } = workspace.disk;
  workspace.disk.read = async function* (path, options) {
    if (path.endsWith('/bad')) throw new Failure('EACCES');
    yield* read(path, options);
  };
  const files = unpack(await get('/zip'));
  expect(files).toEqual({
    'a.txt': 'x',
    'A (2).txt': 'y',
    _: 'x',
    'LEFT-OUT.txt': expect.stringMatching(
      /^gone: Nothing is shared.*\nbad: Permission denied.*\nlive: This track is on another server.\n$/,
    ),
  });
});

test('a zip is streamed, and a file that shrinks meanwhile breaks the connection', async () => {
  const { get, origin, sandbox } = await shareTree({ big: randomBytes(2e6) });
  truncateSync(sandbox.path('shared/big'), 2 ** 36);
  const [response] = await once(httpGet(`${origin}/zip`, { headers: { cookie: get.cookie } }), 'response');
  await once(response, 'data');
  truncateSync(sandbox.path('shared/big'), 0);
  await expect(once(response.resume(), 'end')).rejects.toThrow('aborted');
});
