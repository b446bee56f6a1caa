import { toJson } from '../../services/base/text/escape.ts';
import { formatCount, formatSize } from '../../services/base/text/quantities.ts';
import {
  describeHolders,
  describeSpace,
  type HeldFile,
  listHeldFiles,
} from '../../services/operations/usage/held.ts';
import { addExamples } from './shell/examples.ts';
import { warn, writeLines } from './shell/output.ts';
import { withWorkspace } from './shell/workspace.ts';
import type { Define } from './subcommands.ts';

export const define: Define = (command) => {
  command
    .description('list deleted files that still take space because a process holds them open or mapped')
    .argument('[FOLDER]', 'only those on the file system of this folder')
    .option('--json', 'one file a line: location, size, allocated, processes')
    .action((folder: string | undefined, { json }: { json?: boolean }) =>
      withWorkspace(command, async (workspace) => {
        const place = folder === undefined ? undefined : await workspace.resolve(folder);
        const on = await place?.device.stat(place.path, { follow: true });
        const files = (await listHeldFiles()).filter(({ fileSystem }) => !on || fileSystem === on.fileSystem);
        await writeLines(files.map(json ? asJson : asText));
        if (!process.stderr.isTTY) return;
        const total = files.reduce((sum, { allocated }) => sum + allocated, 0);
        const caveat = process.getuid?.() === 0 ? '' : " Only root sees other users' processes.";
        warn(`${formatSize(total)} held in ${formatCount(files.length, 'deleted file')}.${caveat}`);
      }),
    );
  addExamples(command, [['purser held /var', 'why df says that /var is fuller than du does']]);
};

function asJson({ path, size, allocated, estimated, holders }: HeldFile): string {
  return toJson({ location: path, size, allocated, estimated, processes: holders });
}

function asText(file: HeldFile): string {
  return `${describeSpace(file).padStart(5)}  ${file.path}  held by ${describeHolders(file.holders)}`;
}
