// Lets `npm start` and `npm test` work on a fresh clone.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const root = new URL('..', import.meta.url);
const { devDependencies } = JSON.parse(readFileSync(new URL('package.json', root), 'utf8'));
const isInstalled = (name) => existsSync(new URL(`node_modules/${name}/package.json`, root));

if (!Object.keys(devDependencies).every(isInstalled)) {
  console.error('Installing the packages that Purser is built from...');
  // `npm install --global <git url>` passes its own settings on to this call.
  const local = ['--global=false', '--location=project', '--prefix=.', '--dry-run=false'];
  const { status } = spawnSync(
    'npm',
    ['ci', '--prefer-offline', '--no-audit', '--no-fund', '--include=dev', '--ignore-scripts', ...local],
    {
      cwd: root,
      stdio: ['ignore', 2, 2],
    },
  );
  process.exitCode = status ?? 1;
}
