// Runs the built chunks with the bytecode that the build saved beside them, which halves the start.
// Node does this by itself only from version 22 on, and then in a cache that it must be able to write.
import { readFileSync } from 'node:fs';
import { Script } from 'node:vm';

type Chunk = (module: object, require: (id: string) => unknown, filename: string) => void;

const compiled: Record<string, Chunk> = {};
const loaded = new Map<string, { exports: unknown }>();

/** V8 rejects bytecode from another version of itself, and compiles the source instead. */
function compile(filename: string): Record<string, Chunk> {
  const cachedData = readFileSync(`${filename}.bytecode`);
  return new Script(readFileSync(filename, 'utf8'), { filename, cachedData }).runInThisContext();
}

export function loadChunk(name: string): unknown {
  const known = loaded.get(name);
  if (known) return known.exports;
  const filename = `${__dirname}/chunks/${name}`;
  if (!compiled[name]) Object.assign(compiled, compile(filename));
  const module = { exports: {} };
  loaded.set(name, module);
  compiled[name]?.(module, (id) => (id.startsWith('./') ? loadChunk(id.slice(2)) : require(id)), filename);
  return module.exports;
}
