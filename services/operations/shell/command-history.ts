// The lines that were run with `!`, oldest first, each as a JSON string on a line of its own.
import { collect, contentOf } from '../../base/files/content.ts';
import type { Device } from '../../devices/device.ts';
import { savePrivateFile } from '../../devices/save-file.ts';
import { stateFolder } from '../../system/config/folders.ts';

const MOST_LINES = 500;
const MOST_BYTES = 8 * 1024 * 1024;

const historyFile = () => `${stateFolder()}/commands`;

function parseLine(text: string): string[] {
  try {
    const line: unknown = JSON.parse(text);
    return typeof line === 'string' ? [line] : [];
  } catch {
    return [];
  }
}

async function readStored(disk: Device): Promise<string[]> {
  const stored = await collect(disk.read(historyFile(), { end: MOST_BYTES })).catch(() => '');
  return stored.toString().split('\n').flatMap(parseLine);
}

/** Each line once, where it was last. */
const latest = (lines: readonly string[]) => [...new Set(lines.toReversed())].slice(0, MOST_LINES).reverse();

/** Those of this run are remembered even where they cannot be stored. */
export function createCommandHistory(disk: Device) {
  const ofThisRun: string[] = [];
  let stored = Promise.resolve();

  async function store(line: string): Promise<void> {
    const text = latest([...(await readStored(disk)), line]).map((each) => `${JSON.stringify(each)}\n`);
    await savePrivateFile({ device: disk, path: historyFile() }, contentOf(text.join('')));
  }

  return {
    lines: async () => latest([...(await readStored(disk)), ...ofThisRun]),

    /** As in a shell, a line that begins with a space is not stored. */
    add(line: string): void {
      ofThisRun.push(line);
      if (!line.startsWith(' ')) stored = stored.then(() => store(line)).catch(() => {});
    },
  };
}
