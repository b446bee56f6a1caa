// Packs dist/ and a Node of its own into build/purser-linux-ARCH. Run it as `npm run build:single [-- ARCH]`.
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { fileURLToPath } from 'node:url';
import { inject } from 'postject';
import { compileAddon } from './build/addon.js';
import { isRehearsed, rehearsedBytecodeOf } from './build/bytecode.js';

// Later lines of Node need libatomic, which many servers lack.
const NODE_VERSION = '24.24.0';
const MACHINES = {
  x64: {
    emulator: ['qemu-x86_64', '-L', '/usr/x86_64-linux-gnu'],
    integrity:
      'sha512-xYN4A7XAcYxmqIBttSk7fqc+bJzsZoID7vOkRt0Q15P21Sjc9NdoOQWk94YYs8LQNaCUhN7P0Kz0quC7Q6+/TA==',
  },
  arm64: {
    emulator: ['qemu-aarch64', '-L', '/usr/aarch64-linux-gnu'],
    integrity:
      'sha512-pxQg6NSyNSbDkc/kp1M+AiVWL5piml+GwA7qVlho/cwdJ/7EHbxWGlyM4rnaDtsSN6opRIRQb3mt0tzoslDotQ==',
  },
};
// Node's mark for "a program is attached", from its manual on single executable applications.
const FUSE = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2';
// Without the second line, top and ps would call the process MainThread.
const START = `module.exports.loadChunk('main.js');
try { require('node:fs').writeFileSync('/proc/self/comm', 'purser'); } catch {}`;
const CACHE = 'node_modules/.cache/purser';

/** The folder of the registry's package that holds Node for `arch`. */
function fetchNode(arch, scratch) {
  const name = `node-linux-${arch}@${NODE_VERSION}`;
  const folder = `${CACHE}/${name}`;
  if (existsSync(folder)) return folder;
  const printed = execFileSync('npm', ['pack', '--json', '--pack-destination', scratch, name]);
  const [{ filename, integrity }] = Object.values(JSON.parse(printed));
  if (integrity !== MACHINES[arch].integrity) throw new Error(`${name} is not the package that was expected`);
  execFileSync('tar', ['-xzf', filename, 'package/bin/node', 'package/LICENSE'], { cwd: scratch });
  renameSync(`${scratch}/package`, folder);
  return folder;
}

async function buildSingle(arch, scratch) {
  writeFileSync(`${scratch}/addon.node`, compileAddon(arch));
  const nodeFolder = fetchNode(arch, scratch);
  const [program, ...first] = [
    ...(arch === process.arch ? [] : MACHINES[arch].emulator),
    `${nodeFolder}/bin/node`,
  ];
  const runNode = (...args) =>
    execFileSync(program, [...first, ...args], { env: { PATH: process.env.PATH } });

  const scripts = readdirSync('dist/chunks').filter((name) => name.endsWith('.js'));
  // Only the Node that will run the bytecode can make it.
  runNode('scripts/build/write-bytecode.js', scratch, ...scripts.map((name) => `dist/chunks/${name}`));
  for (const script of scripts.filter(isRehearsed)) {
    const rehearsed = rehearsedBytecodeOf(script, [program, ...first]);
    if (rehearsed) writeFileSync(`${scratch}/${script}.bytecode`, rehearsed);
  }
  const assets = {
    'launcher.js': 'dist/launcher.js',
    [`native/linux-${arch}.node`]: `${scratch}/addon.node`,
  };
  for (const name of scripts) {
    assets[`chunks/${name}`] = `dist/chunks/${name}`;
    assets[`chunks/${name}.bytecode`] = `${scratch}/${name}.bytecode`;
  }
  writeFileSync(`${scratch}/main.js`, `${readFileSync('dist/launcher.js')}\n${START}`);
  const settings = {
    main: `${scratch}/main.js`,
    output: `${scratch}/blob`,
    assets,
    disableExperimentalSEAWarning: true,
    // NODE_OPTIONS is meant for the user's own Node, and its flags would void the bytecode.
    execArgvExtension: 'none',
  };
  writeFileSync(`${scratch}/settings.json`, JSON.stringify(settings));
  runNode('--experimental-sea-config', `${scratch}/settings.json`);

  const target = `build/purser-linux-${arch}`;
  const draft = `${target}.${process.pid}`;
  mkdirSync('build', { recursive: true });
  try {
    copyFileSync(`${nodeFolder}/bin/node`, draft);
    await inject(draft, 'NODE_SEA_BLOB', readFileSync(settings.output), { sentinelFuse: FUSE });
    chmodSync(draft, 0o755);
    renameSync(draft, target);
  } finally {
    rmSync(draft, { force: true });
  }
  const licenses = ['dist/THIRD-PARTY-LICENSES.txt', `${nodeFolder}/LICENSE`].map((path) =>
    readFileSync(path),
  );
  writeFileSync('build/THIRD-PARTY-LICENSES.txt', licenses.join(`\n${'-'.repeat(72)}\n\n`));
  return target;
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const [arch = process.arch] = process.argv.slice(2);
mkdirSync(CACHE, { recursive: true });
const scratch = mkdtempSync(`${CACHE}/single-`);
try {
  if (!Object.hasOwn(MACHINES, arch)) throw new Error(`"${arch}" is neither x64 nor arm64`);
  console.log(await buildSingle(arch, scratch));
} catch (error) {
  console.error(`The single file cannot be built: ${error.message}. See docs/one-file.md for what it needs.`);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
