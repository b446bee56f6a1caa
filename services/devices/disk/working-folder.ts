import { realpathSync } from 'node:fs';
import { decodeName, mayBeLossy } from '../../text/names.ts';

export function workingFolder(): string {
  const folder = process.cwd();
  return mayBeLossy(folder) ? decodeName(realpathSync.native('.', 'buffer')) : folder;
}
