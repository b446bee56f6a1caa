import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { patchPlugin } from '../../scripts/build/patches.js';
import { createSandbox } from '../support/sandbox.js';

async function bundle(...patches) {
  const box = createSandbox({
    'main.js': "import a from './lib/a.js'; import b from './lib/b.js'; console.log(a, b);",
    'lib/a.js': "export default 'slow-a';",
    'lib/b.js': "export default 'slow-b';",
  });
  const plugins = [patchPlugin(patches)];
  const options = { entryPoints: [box.path('main.js')], bundle: true, write: false, logLevel: 'silent' };
  return (await build({ ...options, plugins })).outputFiles[0].text;
}

test.each([
  { file: 'lib/a.js', find: 'slow', put: 'fast' },
  { file: 'lib/a.js', put: "export default 'fast-a';" },
  { module: './lib/a.js', stub: "export default 'fast-a';" },
])('%j changes that file alone', async (patch) => {
  expect((await bundle(patch)).match(/(slow|fast)-\w/g)).toEqual(['fast-a', 'slow-b']);
});

test('one file takes several patches', async () => {
  const text = await bundle(
    { file: 'lib/a.js', find: 'slow', put: 'fast' },
    { file: 'lib/a.js', find: '-a', put: '-c' },
  );
  expect(text.match(/(slow|fast)-\w/g)).toEqual(['fast-c', 'slow-b']);
});

test.each([
  { file: 'lib/a.js', find: 'reworded', put: '' },
  { file: 'lib/moved.js', put: '' },
  { module: './lib/dropped.js', stub: '' },
  { module: './lib/a.js', from: '/another-library/', stub: '' },
])('%j matches nothing, and fails the build', async (patch) => {
  await expect(bundle(patch)).rejects.toThrow(
    `The patch for ${patch.file ?? patch.module} no longer matches`,
  );
});
