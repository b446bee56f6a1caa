// `npm install --global <git url>` prepares its temporary clone with a second `npm install`, which inherits
// --global and links the clone as the package. The files would be unpacked into it, and go with it.
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

const { npm_config_global_prefix: prefix = '', _PACOTE_NO_PREPARE_: isSecondInstall } = process.env;
const installed = join(prefix, 'lib/node_modules/purser');
const clone = process.cwd();
const isTemporaryClone = clone.includes('/_cacache/tmp/git-clone');

if (isTemporaryClone && !isSecondInstall && existsSync(installed)) {
  if (lstatSync(installed).isSymbolicLink() && realpathSync(installed) === clone) {
    unlinkSync(installed);
    mkdirSync(installed);
  }
}
