import { readFileSync } from 'node:fs';
import { codeOf } from '../../base/errors/failure.ts';
import { type Config, DEFAULT_CONFIG } from './config.ts';
import { configFolder } from './folders.ts';

/** Says what is wrong with one line of `[keys.CONTEXT]`, if anything. */
export type BindingCheck = (
  context: string,
  key: string,
  command: string,
  userCommands: readonly string[],
) => string | undefined;

export async function loadConfig(checkBinding?: BindingCheck): Promise<Config> {
  const file = `${configFolder()}/config.toml`;
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return DEFAULT_CONFIG;
    throw error;
  }
  return (await import('./parse.ts')).parseConfig(bytes, file, checkBinding);
}
