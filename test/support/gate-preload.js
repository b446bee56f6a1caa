// See `createGate` in wiping.js.
import { existsSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';

const probe = await open(process.execPath);
const FileHandle = Object.getPrototypeOf(probe);
await probe.close();

const { write } = FileHandle;
FileHandle.write = async function (...args) {
  const result = await write.apply(this, args);
  writeFileSync(`${process.env.GATE}.reached`, '');
  while (!existsSync(process.env.GATE)) await delay(10);
  return result;
};
