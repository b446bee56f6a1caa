// node write-bytecode.js FOLDER SCRIPT...
import { readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { bytecodeOf } from './bytecode.js';

const [folder, ...scripts] = process.argv.slice(2);
for (const path of scripts)
  writeFileSync(`${folder}/${basename(path)}.bytecode`, bytecodeOf(readFileSync(path, 'utf8')));
