import { existsSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createWorkspace } from '../../../../services/devices/workspace.ts';
import { trackVisitedFolders } from '../../../../services/operations/bookmarks/visited-folders.ts';
import { DEFAULT_CONFIG } from '../../../../services/system/config/config.ts';
import { createSandbox } from '../../../support/sandbox.js';

const FIRST_VERSION = readFileSync(
  new URL('../../../fixtures/visited-folders/v1.json', import.meta.url),
  'utf8',
);

function setUp(content, { readOnly = false, ...settings } = {}) {
  const sandbox = createSandbox(content === undefined ? {} : { 'purser/folders.json': content });
  vi.stubEnv('XDG_STATE_HOME', sandbox.root);
  onTestFinished(() => vi.unstubAllEnvs());
  const workspace = createWorkspace({ config: { ...DEFAULT_CONFIG, ...settings }, readOnly });
  async function visit(...paths) {
    const visited = trackVisitedFolders(workspace);
    for (const path of paths) visited.visit({ device: workspace.disk, path });
    return (await visited.save()).map(({ location, visits }) => `${location} ${visits}`);
  }
  return { visit, file: sandbox.path('purser/folders.json') };
}

test('version 1 opens, and a recent visit outranks three old ones', async () => {
  const { visit } = setUp(FIRST_VERSION);
  await visit('/new');
  expect(await visit()).toEqual(['/new 1', '/var/log/nginx 3', '/srv/raw\udcff 1']);
  expect((await visit('/var/log/nginx'))[0]).toBe('/var/log/nginx 4');
});

test.each(['', '{"version":1,"folders":[null,{"location":7}]}', '[', 'null'])(
  '%j is begun afresh',
  async (content) => {
    const { visit } = setUp(content);
    await visit('/a');
    expect(await visit()).toEqual(['/a 1']);
  },
);

test('a file of a later version is left as it is', async () => {
  const { visit, file } = setUp('{"version":2}');
  expect(await visit('/a')).toEqual(['/a 1']);
  expect(readFileSync(file, 'utf8')).toBe('{"version":2}');
});

test.each([{ readOnly: true }, { remember_folders: false }])(
  'nothing is stored with %j',
  async (settings) => {
    const { visit, file } = setUp(undefined, settings);
    await visit('/a');
    expect(existsSync(file)).toBe(false);
  },
);

test('the list keeps the 1,000 folders that rank highest', async () => {
  const { visit } = setUp();
  const kept = await visit(...Array.from({ length: 1200 }, (_, index) => `/${index}`), '/1199');
  expect([kept.length, kept[0]]).toEqual([1000, '/1199 2']);
});
