import { mkdtempSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll } from 'vitest';
import { removeTree } from './files.js';

fc.configureGlobal({ seed: 20261221 });

// Services that run inside the test process must never see the real home either.
const home = realpathSync(mkdtempSync(join(tmpdir(), 'purser-home-')));
process.env.HOME = home;
for (const name of [
  'XDG_CONFIG_HOME',
  'XDG_STATE_HOME',
  'XDG_DATA_HOME',
  'XDG_CACHE_HOME',
  'PURSER_TAG_CACHE',
  'XDG_RUNTIME_DIR',
  'PURSER_PASSWORD_FILE',
  'PURSER_ARCHIVE_ENCODING',
]) {
  delete process.env[name];
}
afterAll(() => removeTree(home));
