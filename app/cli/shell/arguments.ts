import { readFileSync } from 'node:fs';
import { decodeName, mayBeLossy } from '../../../services/base/text/names.ts';

/** The arguments with their bytes intact, which `process.argv` loses where they are not UTF-8. */
export function processArguments(): string[] {
  const decoded = process.argv.slice(2);
  if (!decoded.some(mayBeLossy)) return decoded;
  try {
    return decodeName(readFileSync('/proc/self/cmdline'))
      .split('\0')
      .slice(-decoded.length - 1, -1);
  } catch {
    return decoded;
  }
}
