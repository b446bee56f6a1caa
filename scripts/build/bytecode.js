import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';

export function bytecodeOf(source) {
  // Compiled lazily, the bytecode would hold the outermost function alone.
  setFlagsFromString('--no-lazy');
  const script = new Script(source);
  // The flags must be the usual ones again, or the bytecode is rejected.
  setFlagsFromString('--lazy');
  return script.createCachedData();
}
