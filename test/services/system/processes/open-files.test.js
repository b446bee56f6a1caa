import { closeSync, openSync, rmSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { toDiskPath } from '../../../../services/base/text/names.ts';
import { listOpenFiles } from '../../../../services/system/processes/open-files.ts';
import { createSandbox } from '../../../support/sandbox.js';

test.runIf(process.platform === 'linux')(
  'tells deleted files from those that are only named so',
  async () => {
    const sandbox = createSandbox({ 'raw\udcff': 'four', 'live (deleted)': '' });
    for (const name of ['raw\udcff', 'raw\udcff', 'live (deleted)']) {
      const fd = openSync(toDiskPath(sandbox.path(name)), 'r');
      onTestFinished(() => closeSync(fd));
    }
    rmSync(toDiskPath(sandbox.path('raw\udcff')));
    const files = await listOpenFiles({ wanted: (path) => path.startsWith(sandbox.root) });
    expect(files.toSorted((a, b) => b.size - a.size)).toMatchObject([
      { pid: process.pid, path: sandbox.path('raw\udcff'), deleted: true, size: 4 },
      { pid: process.pid, path: sandbox.path('live (deleted)'), deleted: false, size: 0 },
    ]);
  },
);
