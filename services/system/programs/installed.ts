import { constants } from 'node:fs';
import { access } from 'node:fs/promises';

async function isInstalled(program: string): Promise<boolean> {
  for (const folder of process.env.PATH?.split(':') ?? []) {
    try {
      await access(`${folder}/${program}`, constants.X_OK);
      return true;
    } catch {
      // It may be in the next folder.
    }
  }
  return false;
}

/** The first of `programs` that is found on the PATH. */
export async function firstInstalled<P extends string>(programs: readonly P[]): Promise<P | undefined> {
  for (const program of programs) if (await isInstalled(program)) return program;
  return undefined;
}
