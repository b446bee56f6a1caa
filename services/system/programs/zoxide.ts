import { execFile } from 'node:child_process';
import { decodeName } from '../../base/text/names.ts';

// It looks at each of its folders, which hangs on a dead mount.
const TIMEOUT_MS = 3000;

/** The folders that zoxide knows, with their scores. None where it is not installed, or fails. */
export function listZoxideFolders(): Promise<{ location: string; score: number }[]> {
  const options = {
    encoding: 'buffer',
    timeout: TIMEOUT_MS,
    killSignal: 'SIGKILL',
    maxBuffer: 2 ** 24,
  } as const;
  return new Promise((resolve) => {
    execFile('zoxide', ['query', '--list', '--score'], options, (error, output) => {
      const lines = error ? [] : [...decodeName(output).matchAll(/^ *([\d.]+) (\/.*)$/gm)];
      resolve(lines.map(([, score, location = '']) => ({ location, score: Number(score) || 0 })));
    });
  });
}
