// Files of lines that Purser keeps for itself. Only the user can read them.
import { appendFileSync, mkdirSync } from 'node:fs';
import { appendFile, mkdir, open, readFile, unlink } from 'node:fs/promises';
import { posix } from 'node:path';
import { syncFolder } from './descriptors.ts';

const PRIVATE_FOLDER = { recursive: true, mode: 0o700 } as const;
const PRIVATE_FILE = { mode: 0o600 } as const;

const textOf = (lines: readonly string[]) => `${lines.join('\n')}\n`;

/** Resolves once the new file would survive a power cut. If that fails, it leaves none. */
export async function createStateFile(path: string, text: string): Promise<void> {
  await mkdir(posix.dirname(path), PRIVATE_FOLDER);
  try {
    const file = await open(path, 'wx', PRIVATE_FILE.mode);
    await file
      .writeFile(text)
      .then(() => file.datasync())
      .finally(() => file.close());
    const folder = await open(posix.dirname(path), 'r');
    await syncFolder(folder).finally(() => folder.close());
  } catch (error) {
    await removeStateFile(path);
    throw error;
  }
}

export const appendLines = (path: string, lines: readonly string[]) =>
  appendFile(path, textOf(lines), PRIVATE_FILE);

/** Blocks, so that the lines are there however the program ends. */
export function appendLinesSync(path: string, lines: readonly string[]): void {
  mkdirSync(posix.dirname(path), PRIVATE_FOLDER);
  appendFileSync(path, textOf(lines), PRIVATE_FILE);
}

/** Leaves out a last line that a crash has cut short. */
export async function readLines(path: string): Promise<string[]> {
  return (await readFile(path, 'utf8')).split('\n').slice(0, -1);
}

export const removeStateFile = (path: string) => unlink(path).catch(() => {});
