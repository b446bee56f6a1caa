import { InvalidArgumentError } from 'commander';
import type { JobControl } from '../../services/base/jobs/control.ts';
import { toJson } from '../../services/base/text/escape.ts';
import { formatCount, formatNumber, formatSize } from '../../services/base/text/quantities.ts';
import type { Place } from '../../services/devices/device.ts';
import { childOf, locationOf } from '../../services/devices/place.ts';
import type { Workspace } from '../../services/devices/workspace.ts';
import { foldersFrom, type Total } from '../../services/operations/usage/folder.ts';
import { largestFiles } from '../../services/operations/usage/largest.ts';
import type { Measure } from '../../services/operations/usage/reading.ts';
import { fileRows, folderRows } from '../../services/operations/usage/rows.ts';
import { describeSpace } from '../../services/operations/usage/space.ts';
import { openUsage, scanJob, type Usage } from '../../services/operations/usage/usage.ts';
import { optimizeLater } from '../../services/system/tune-v8.ts';
import { addExamples } from './shell/examples.ts';
import { writeLines } from './shell/output.ts';
import { runJob } from './shell/run-job.ts';
import { forEachLocation, withWorkspace } from './shell/workspace.ts';
import type { Define } from './subcommands.ts';

interface Options {
  readonly json?: boolean;
  readonly apparent?: boolean;
  readonly crossFileSystems?: boolean;
  readonly largest?: number;
}

interface Line extends Omit<Total, 'unread'> {
  readonly location: string;
  readonly isFolder?: boolean;
}

export const define: Define = (command) => {
  command
    .description('show what takes the space: the total, then each entry by size')
    .argument('[LOCATION...]', 'folders on any device', ['.'])
    .option('--json', 'one object a line: location, size, allocated, files')
    .option('--apparent', 'go by the length of files, not the space they take')
    .option('--cross-file-systems', 'also count what is mounted inside')
    .option('--largest <N>', 'after the total, the N largest files at any depth', parseCount)
    .action((locations: string[], options: Options) =>
      withWorkspace(command, (workspace) =>
        forEachLocation(locations, async (location) =>
          measure(workspace, await workspace.target(await workspace.resolve(location)), options),
        ),
      ),
    );
  addExamples(command, [
    ['purser du /var', 'what fills /var, staying on its file system'],
    ['purser du / --largest 20', 'the twenty largest files'],
    ['purser du safe.cdb/ --json', 'inside a vault, for a script'],
  ]);
};

function parseCount(text: string): number {
  if (/^[1-9]\d{0,4}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 1 to 99999.');
}

const measureOf = ({ apparent }: Options): Measure => (apparent ? 'size' : 'allocated');

async function measure(workspace: Workspace, root: Place, options: Options): Promise<void> {
  const own = await root.device.stat(root.path);
  const isFolder = await root.device.stat(root.path, { follow: true }).then(
    ({ kind }) => kind === 'folder',
    () => false,
  );
  const alone = { size: own.size, allocated: own.allocated ?? own.size, files: 1, unreadable: 0 };
  const lines = isFolder ? await scan(workspace, root, options) : [{ ...alone, location: locationOf(root) }];
  if (options.json) return writeLines(lines.map(asJson));
  if (lines.length === 0) return;
  const space = await root.device.space?.(root.path).catch(() => undefined);
  await writeLines([...asTable(lines, measureOf(options)), ...(space ? [describeSpace(space)] : [])]);
}

async function scan(workspace: Workspace, root: Place, options: Options): Promise<Line[]> {
  if (root.device === workspace.disk) optimizeLater();
  const usage = await openUsage(workspace, root, { crosses: options.crossFileSystems });
  let lines: Line[] = [];
  await runJob({
    ...scanJob(usage),
    async run(control) {
      const files = options.largest ? [] : fileRows(await usage.list(root.path));
      await usage.scan(control);
      const top = usage.at(root.path);
      if (!top) return;
      const by = measureOf(options);
      const inside = options.largest
        ? (await largestFiles(usage, top, { count: options.largest, measure: by }, control)).map((file) => ({
            ...file,
            files: 1,
            unreadable: 0,
            location: locationOf(file),
          }))
        : [...folderRows(top).filter((row) => !row.isForeign), ...files]
            .map((row) => ({
              ...row,
              isFolder: row.kind === 'folder',
              location: locationOf(childOf(root, row)),
            }))
            .sort((one, other) => other[by] - one[by] || (one.location < other.location ? -1 : 1));
      lines = [{ ...top, location: locationOf(root), isFolder: true }, ...inside];
      reportGaps(usage, control);
    },
  });
  usage.close();
  return lines;
}

function reportGaps(usage: Usage, control: JobControl): void {
  const top = usage.at(usage.root.path);
  let mounts = 0;
  for (const { key, problem, isForeign } of top ? foldersFrom(top) : []) {
    if (problem) control.fail(locationOf(usage.placeOf(key)), new Error(problem));
    if (isForeign) mounts++;
  }
  if (mounts > 0) control.note(`Not counted: ${formatCount(mounts, 'other file system')} mounted inside.`);
}

function asJson({ location, size, allocated, files, unreadable }: Line): string {
  return toJson({ location, size, allocated, files, incomplete: unreadable > 0 || undefined });
}

function asTable(lines: readonly Line[], by: Measure): string[] {
  const whole = lines[0]?.[by] || 1;
  const width = formatNumber(lines[0]?.files ?? 0).length;
  return lines.map((line) => {
    const size = `${line.unreadable > 0 ? '>' : ''}${formatSize(line[by])}`.padStart(6);
    const share = `${((100 * line[by]) / whole).toFixed(1)}%`.padStart(6);
    const files = `${formatNumber(line.files).padStart(width)} ${line.files === 1 ? 'file ' : 'files'}`;
    const slash = line.isFolder && !line.location.endsWith('/') ? '/' : '';
    return `${size} ${share}  ${files}  ${line.location}${slash}`;
  });
}
