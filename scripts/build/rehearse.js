// node rehearse.js SCRIPT OUTPUT: starts the commander of dist/ without a terminal, presses a few keys, and
// saves the bytecode that SCRIPT has by then. Most of React never runs, and loading it would slow every start.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { PassThrough } from 'node:stream';
import { fileURLToPath } from 'node:url';
import vm from 'node:vm';

const [script, output] = process.argv.slice(2);
const program = fileURLToPath(new URL('../../dist/purser.js', import.meta.url));
// Each changes the screen: down, mark, up, other pane, the Do menu, and Ctrl+C to close it.
const keys = ['j', ' ', 'k', '\t', '.', '\x03'];

let compiled;
vm.Script = class extends vm.Script {
  constructor(source, { filename }) {
    super(source, { filename });
    if (filename.endsWith(`/${script}`)) compiled = this;
  }
};

const terminal = Object.assign(new PassThrough(), { isTTY: true, setRawMode: () => terminal });
for (const name of ['stdin', 'stdout']) Object.defineProperty(process, name, { value: terminal });

let isListed = false;
const { writeSync } = fs;
fs.writeSync = (descriptor, bytes, ...range) => {
  if (descriptor !== 1) return writeSync(descriptor, bytes, ...range);
  isListed ||= bytes.includes('launcher.js');
  if (isListed) setImmediate(pressNext);
  return bytes.length;
};

function pressNext() {
  if (keys.length > 0) return terminal.write(keys.shift());
  fs.writeFileSync(output, compiled.createCachedData());
  process.kill(process.pid, 'SIGKILL');
}

process.argv = [process.execPath, program, dirname(program), dirname(program)];
createRequire(import.meta.url)(program);
