// node rehearse.js SCRIPT OUTPUT: runs the commander of dist/ or some subcommands, and saves the bytecode that
// SCRIPT has by then. Most of React and of Commander never runs, and loading it would slow every start.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { PassThrough } from 'node:stream';
import { fileURLToPath } from 'node:url';
import v8 from 'node:v8';
import vm from 'node:vm';

const [script, output] = process.argv.slice(2);
const require = createRequire(import.meta.url);
const dist = dirname(fileURLToPath(new URL('../../dist/purser.js', import.meta.url)));

let compiled;
vm.Script = class extends vm.Script {
  constructor(source, { filename }) {
    super(source, { filename });
    if (filename.endsWith(`/${script}`)) compiled = this;
  }
};

// V8 would note each function that got hot here, and make machine code of it at its first call in every start.
const { setFlagsFromString } = v8;
setFlagsFromString('--no-sparkplug');
v8.setFlagsFromString = () => {};

function save() {
  // The flags must be the usual ones, or the bytecode is rejected.
  setFlagsFromString('--sparkplug');
  fs.writeFileSync(output, compiled.createCachedData());
  process.kill(process.pid, 'SIGKILL');
}

function rehearseCommander() {
  // Each changes the screen. The first comes after a terminal's answers.
  const keys = ['\x1b[2;5R\x1b[0n\x1b[B', '\t'];
  const terminal = Object.assign(new PassThrough(), { isTTY: true, setRawMode: () => terminal });
  for (const name of ['stdin', 'stdout']) Object.defineProperty(process, name, { value: terminal });
  const pressNext = () => (keys.length > 0 ? terminal.write(keys.shift()) : save());

  let isListed = false;
  const { writeSync } = fs;
  fs.writeSync = (descriptor, bytes, ...range) => {
    if (descriptor !== 1) return writeSync(descriptor, bytes, ...range);
    isListed ||= bytes.includes('launcher.js');
    if (isListed) setImmediate(pressNext);
    return bytes.length;
  };
  process.argv = [process.execPath, `${dist}/purser.js`, dist, dist];
  require(process.argv[1]);
}

async function rehearseSubcommands() {
  const { runProgram } = require(`${dist}/launcher.js`).loadChunk(script);
  await runProgram(['ls', dist]);
  await runProgram(['find', dist, '--name', 'purser.*']);
  await runProgram(['du', `${dist}/workers`]);
  if (!process.exitCode) save();
}

if (script.startsWith('commander-')) rehearseCommander();
else await rehearseSubcommands();
