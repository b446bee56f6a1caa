import { gzipSync } from 'node:zlib';
import { buildMessage, buildTar, buildZip, enter } from '../../../support/archives.js';
import { describeDeviceContract } from '../../../support/device-contract.js';
import { createSandbox } from '../../../support/sandbox.js';
import { makeVault } from '../../../support/vault.js';
import { openWorkspace } from '../../../support/workspace.js';

const FORMATS = [
  ['a.zip', buildZip],
  ['stored.zip', (tree) => buildZip(Object.entries(tree).map(([name, data]) => ({ name, data, method: 0 })))],
  ['a.tar', buildTar],
  ['a.tar.gz', (tree) => gzipSync(buildTar(tree), { level: 1 })],
  ['a.eml', buildMessage],
  ['a.mbox', (tree) => `From me Mon Jan  1 00:00:00 2024\n${buildMessage(tree)}\n`, '0001 Files'],
];

for (const [name, build, folder = ''] of FORMATS) {
  let built;
  const bytesOf = (tree) => {
    built ??= build(tree);
    return built;
  };
  const options = { writable: false };
  describeDeviceContract(name, (tree) => enter(name, bytesOf(tree), folder), options);

  const insideArchive = (tree) =>
    enter('outer.tgz', gzipSync(buildTar({ [name]: bytesOf(tree) }), { level: 0 }), `${name}/${folder}`);
  describeDeviceContract(`${name} inside an archive`, insideArchive, options);

  async function insideVault(tree) {
    const vault = await makeVault(createSandbox().path('safe.cdb'), { [name]: bytesOf(tree) });
    return openWorkspace().resolve(`${vault}/${name}/${folder}`);
  }
  describeDeviceContract(`${name} inside a vault`, insideVault, options);
}
