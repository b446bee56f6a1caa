// The servers to offer: those of ssh's config, and those that were visited.
import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { posix } from 'node:path';
import { contentOf } from '../../base/files/content.ts';
import { compilePattern } from '../../base/files/name-pattern.ts';
import { stateFolder } from '../../system/config/folders.ts';
import { readNames } from '../../system/files/read-folder.ts';
import type { Device } from '../device.ts';
import { savePrivateFile } from '../save-file.ts';
import { isAddress } from './address.ts';

const MOST_RECENT = 20;
const MOST_NESTING = 8;

const recentFile = () => `${stateFolder()}/servers`;
const linesOf = (path: string) =>
  readFile(path, 'utf8').then(
    (text) => text.replace(/^\ufeff/, '').split(/\r?\n/),
    () => [],
  );

/** Handles, the latest first. */
export async function recentServers(): Promise<string[]> {
  return (await linesOf(recentFile())).filter(isAddress);
}

export async function rememberServer(disk: Device, handle: string): Promise<void> {
  const recent = await recentServers();
  if (recent[0] === handle) return;
  const lines = [...new Set([handle, ...recent])].slice(0, MOST_RECENT);
  await savePrivateFile({ device: disk, path: recentFile() }, contentOf(`${lines.join('\n')}\n`)).catch(
    () => {},
  );
}

/** Handles for the names after `Host`, without the patterns. It runs nothing, not even a `Match exec`. */
export async function configuredServers(path = `${homedir()}/.ssh/config`, depth = 0): Promise<string[]> {
  const handles: string[] = [];
  for (const line of depth < MOST_NESTING ? await linesOf(path) : []) {
    const [, keyword = '', rest = ''] =
      /^\s*(host|include)[\s=]+(.*)/i.exec(line.replace(/(^|\s)#.*/, '')) ?? [];
    for (const word of rest.match(/"[^"]*"|\S+/g)?.map((quoted) => quoted.replaceAll('"', '')) ?? []) {
      if (keyword.toLowerCase() === 'host') handles.push(`sftp://${word}`);
      else
        for (const file of await filesIncluded(word))
          handles.push(...(await configuredServers(file, depth + 1)));
    }
  }
  return [...new Set(handles.filter(isAddress))];
}

async function filesIncluded(pattern: string): Promise<string[]> {
  const path = posix.resolve(homedir(), '.ssh', pattern.replace(/^~(?=\/)/, homedir));
  const folder = posix.dirname(path);
  const names = await readNames(folder).catch(() => []);
  return names
    .filter(compilePattern(posix.basename(path), { matchCase: true }))
    .sort()
    .map((name) => `${folder}/${name}`);
}
