// Runs the built chunks with the bytecode that the build saved beside them, which halves the start.
// Node does this by itself only from version 22 on, and then in a cache that it must be able to write.
import { readFileSync, statSync } from 'node:fs';
import { getRawAsset, isSea } from 'node:sea';
import { Script } from 'node:vm';

type Chunk = (module: object, require: (id: string) => unknown, filename: string) => void;

const compiled: Record<string, Chunk> = {};
const builtins: Record<string, unknown> = {};
const loaded = new Map<string, { exports: unknown }>();

/**
 * Tells this build of Node from every other. V8 checks only its own version and flags, so it takes bytecode
 * from another patch release of Node, and crashes on it (nodejs/node#62781).
 */
function describeNode(): string {
  const { versions, arch, platform, config, execPath } = process;
  const program = statSync(execPath, { throwIfNoEntry: false });
  // Where V8 lies in a shared library, a distribution's patch need not change the program's size.
  const isShared = String(Reflect.get(config.variables, 'node_shared')) === 'true';
  // The list of Node's own source files is most of the settings, and tells nothing more.
  const settings = { ...config, variables: { ...config.variables, node_library_files: undefined } };
  return JSON.stringify([versions, arch, platform, settings, program?.size, isShared && program?.mtimeMs]);
}

const PRIME = 2n ** 64n - 59n;

/** Loading node:crypto would slow every start, and so would a loop that wakes V8's optimizing compiler. */
const hash = (text: string) => (BigInt(`0x${Buffer.from(text).toString('hex')}`) % PRIME).toString(16);

/** Another build of Node looks for other files, so it never sees this one's bytecode. */
export const BYTECODE_SUFFIX = isSea() ? '.bytecode' : `.${hash(describeNode())}.bytecode`;

const read = (name: string) =>
  isSea()
    ? Buffer.from(getRawAsset(`chunks/${name}`) as ArrayBuffer)
    : readFileSync(`${__dirname}/chunks/${name}`);

function compile(name: string, filename: string): Record<string, Chunk> {
  let cachedData: Buffer | undefined;
  try {
    cachedData = read(name + BYTECODE_SUFFIX);
  } catch {
    // The source is compiled instead.
  }
  return new Script(read(name).toString(), { filename, cachedData }).runInThisContext();
}

function load(id: string): unknown {
  if (id.startsWith('./')) return loadChunk(id.slice(2));
  builtins[id] ??= require(id);
  return builtins[id];
}

export function loadChunk(name: string): unknown {
  const known = loaded.get(name);
  if (known) return known.exports;
  const filename = `${__dirname}/chunks/${name}`;
  if (!compiled[name]) Object.assign(compiled, compile(name, filename));
  const module = { exports: {} };
  loaded.set(name, module);
  compiled[name]?.(module, load, filename);
  return module.exports;
}
