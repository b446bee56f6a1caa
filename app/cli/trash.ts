import { posix } from 'node:path';
import { type Command, Option } from 'commander';
import { badUsage, refusal } from '../../services/base/errors/failure.ts';
import { mapLimited } from '../../services/base/jobs/limit.ts';
import { toJson } from '../../services/base/text/escape.ts';
import { formatCount, formatDate, formatSize } from '../../services/base/text/quantities.ts';
import { parseWipeMode } from '../../services/base/wiping/modes.ts';
import type { Place } from '../../services/devices/device.ts';
import { refuseIfReadOnly } from '../../services/devices/refuse-unchangeable.ts';
import { openTrash, type TrashReference } from '../../services/devices/trash/trash.ts';
import { nearlyRealPath } from '../../services/devices/trash/trash-folders.ts';
import type { Workspace } from '../../services/devices/workspace.ts';
import { parseMoment } from '../../services/operations/find/typed-values.ts';
import { placesToEmpty, spaceTakenBy, wipeStaleRecords } from '../../services/operations/trash/contents.ts';
import { trashJob } from '../../services/operations/trash/move-to-trash.ts';
import { restoreJob } from '../../services/operations/trash/restore.ts';
import { workingFolder } from '../../services/system/files/working-folder.ts';
import { addExamples } from './shell/examples.ts';
import { warn, writeLines } from './shell/output.ts';
import { canPrompt } from './shell/prompt.ts';
import { runJob } from './shell/run-job.ts';
import { resolveAsLinks, wipePlaces } from './shell/wiping.ts';
import { forEachLocation, withWorkspace } from './shell/workspace.ts';
import type { Define } from './subcommands.ts';

interface Options {
  readonly list?: boolean;
  readonly json?: boolean;
  readonly restore?: boolean;
  readonly empty?: boolean;
  readonly older?: string;
  readonly mode?: string;
  readonly yes?: boolean;
}

const MEASURED_AT_ONCE = 4;

export const define: Define = (command) => {
  command
    .description('move files to the trash, or list, restore or empty it')
    .usage(
      'LOCATION...\n       purser trash --list [--json] | --restore ORIGINAL... | --empty [--older AGE] [--yes]',
    )
    .argument('[LOCATION...]')
    .addOption(
      new Option('--list', 'show what is in the trash, the latest first').conflicts(['restore', 'empty']),
    )
    .option('--json', 'with --list, one entry a line: original, trashed, kind, allocated, location')
    .addOption(
      new Option('--restore', 'put back what was last trashed from each LOCATION').conflicts('empty'),
    )
    .option('--empty', 'wipe what is in the trash')
    .option('--older <AGE>', 'with --empty, only what was trashed before this age or date')
    .option('--mode <MODE>', 'with --empty, the wipe mode')
    .option('-y, --yes', 'with --empty, do not ask; needed without a terminal')
    .action((locations: string[], options: Options) => run(command, locations, options));
  addExamples(command, [
    ['purser trash old-notes build', 'move both to the trash, which frees no space'],
    ['purser trash --restore old-notes', 'put one back'],
    ['purser trash --empty --older 30d --yes', 'wipe what has lain there for a month'],
  ]);
};

function run(command: Command, locations: readonly string[], options: Options): Promise<void> {
  const { list, json, restore, empty, older, mode } = options;
  if (json && !list) throw badUsage('--json goes with --list.');
  if ((older ?? mode) !== undefined && !empty) throw badUsage('--older and --mode go with --empty.');
  if ((list || empty) && locations.length > 0) throw badUsage('--list and --empty take no locations.');
  if (!list && !empty && locations.length === 0)
    throw badUsage(`Name what to ${restore ? 'restore' : 'trash'}. Add --help to see how it is used.`);
  return withWorkspace(command, (workspace) => {
    if (list) return printList(workspace, json);
    if (empty) return emptyTrash(workspace, options);
    return restore ? restoreLatest(workspace, locations) : moveToTrash(workspace, locations);
  });
}

async function moveToTrash(workspace: Workspace, locations: readonly string[]): Promise<void> {
  const { progress } = await runJob(trashJob(workspace, await resolveAsLinks(workspace, locations)));
  if (progress.files > 0 && process.stderr.isTTY)
    warn(`Trashed ${formatCount(progress.files, 'item')}. That frees no space until the trash is emptied.`);
}

async function printList(workspace: Workspace, json = false): Promise<void> {
  async function describe({ path, original, trashedMs, kind }: TrashReference): Promise<string> {
    const place: Place = { device: workspace.disk, path };
    const allocated = await spaceTakenBy(workspace, place).catch(() => 0);
    const trashed = trashedMs === undefined ? null : new Date(trashedMs).toISOString();
    if (json) return toJson({ original: original ?? null, trashed, kind, allocated, location: path });
    const when = trashedMs === undefined ? '?' : formatDate(trashedMs);
    return `${when.padEnd(16)}  ${formatSize(allocated).padStart(5)}  ${original ?? path}${kind === 'folder' ? '/' : ''}`;
  }
  await writeLines(await mapLimited(await openTrash(workspace).entries(), MEASURED_AT_ONCE, describe));
}

async function restoreLatest(workspace: Workspace, locations: readonly string[]): Promise<void> {
  const latest = new Map(
    (await openTrash(workspace).entries()).toReversed().map((entry) => [entry.original, entry]),
  );
  const chosen = new Set<TrashReference>();
  await forEachLocation(locations, async (location) => {
    const path = posix.resolve(location.startsWith('/') ? '/' : workingFolder(), location);
    const real = posix.join(await nearlyRealPath(workspace.disk, posix.dirname(path)), posix.basename(path));
    const entry = latest.get(real) ?? latest.get(path);
    if (!entry) throw refusal('Nothing in the trash came from here. See purser trash --list.');
    chosen.add(entry);
  });
  await runJob(restoreJob(workspace, [...chosen]));
}

async function emptyTrash(
  workspace: Workspace,
  { older, mode: named = 'default', yes }: Options,
): Promise<void> {
  const beforeMs = older === undefined ? undefined : parseMoment(older);
  const mode = parseWipeMode(named, workspace.config.wipe.mode);
  refuseIfReadOnly(workspace, { device: workspace.disk, path: '/' });
  if (!yes && !canPrompt()) throw refusal('There is no terminal to ask on. Add --yes to empty the trash.');
  if (mode === 'none') return;
  const trash = openTrash(workspace);
  const places = await placesToEmpty(workspace, trash, beforeMs);
  await wipePlaces(workspace, places, { mode, isDefaultMode: named === 'default', yes, rules: undefined });
  await wipeStaleRecords(workspace, trash);
}
