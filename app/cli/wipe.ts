import { type Command, Option } from 'commander';
import { badUsage, refusal } from '../../services/base/errors/failure.ts';
import { formatSize } from '../../services/base/text/quantities.ts';
import { parseWipeMode } from '../../services/base/wiping/modes.ts';
import { locationOf } from '../../services/devices/place.ts';
import type { Workspace } from '../../services/devices/workspace.ts';
import { checkFreeSpace, FILLS_THE_DISK, freeSpaceJob } from '../../services/operations/wipe/free-space.ts';
import { doubtFilling } from '../../services/operations/wipe/warnings.ts';
import { addExamples } from './shell/examples.ts';
import { warn } from './shell/output.ts';
import { canPrompt } from './shell/prompt.ts';
import { addRules, readRules } from './shell/rules.ts';
import { runJob } from './shell/run-job.ts';
import { confirm, resolveAsLinks, type WipeRequest, wipePlaces } from './shell/wiping.ts';
import { withWorkspace } from './shell/workspace.ts';
import type { Define } from './subcommands.ts';

interface Options {
  readonly mode: string;
  readonly inPlace?: boolean;
  readonly yes?: boolean;
  readonly dryRun?: boolean;
  readonly resume?: boolean;
  readonly freeSpace?: string;
}

export const define: Define = (command) => {
  command
    .description('destroy files for good: overwrite, then remove')
    .usage('LOCATION... [options]\n       purser wipe --resume | --free-space FOLDER')
    .argument('[LOCATION...]')
    .option('--mode <MODE>', 'none, unlink, simple, fips, schneier or gutmann', 'default')
    .option('--in-place', 'do not rename before overwriting')
    .option('-y, --yes', 'do not ask; needed without a terminal')
    .option('-n, --dry-run', 'list what would go, and change nothing')
    .addOption(
      new Option('--resume', 'finish interrupted wipes').conflicts([
        'mode',
        'inPlace',
        'dryRun',
        'freeSpace',
      ]),
    )
    .addOption(
      new Option('--free-space <FOLDER>', "overwrite the free space of FOLDER's file system").conflicts(
        'inPlace',
      ),
    )
    .action((locations: string[], options: Options) => run(command, locations, options));
  addRules(command);
  addExamples(command, [
    ['purser wipe dump.sql', 'show count, size and warnings, ask, then destroy'],
    ["purser wipe /var/log --name '*.gz' --older 30d --dry-run", 'see what a cleanup would destroy'],
    ['purser wipe cache --mode unlink --yes', 'remove without overwriting, from a script'],
    ['purser wipe old.xspf/', 'destroy the files that a result set refers to'],
  ]);
};

function run(command: Command, locations: readonly string[], options: Options): Promise<void> {
  const rules = readRules(command);
  const standsAlone = options.resume || options.freeSpace !== undefined;
  if (standsAlone && (locations.length > 0 || rules))
    throw badUsage('--resume and --free-space take no other locations and no rules.');
  if (!standsAlone && locations.length === 0)
    throw badUsage('Name what to wipe. Add --help to see how it is used.');
  return withWorkspace(command, async (workspace) => {
    const mode = parseWipeMode(options.mode, workspace.config.wipe.mode);
    const request = { ...options, rules, mode, isDefaultMode: options.mode === 'default' };
    if (options.resume)
      await runJob((await import('../../services/operations/wipe/resume.ts')).resumeJob(workspace));
    else if (options.freeSpace !== undefined) await wipeFreeSpace(workspace, options.freeSpace, request);
    else if (request.mode !== 'none') await wipe(workspace, locations, request);
  });
}

async function wipe(workspace: Workspace, locations: readonly string[], request: WipeRequest): Promise<void> {
  if (!request.yes && !request.dryRun && !canPrompt())
    throw refusal(
      'There is no terminal to ask on. Add --yes to wipe, or --dry-run to see what would go.',
      locations[0],
    );
  await wipePlaces(workspace, await resolveAsLinks(workspace, locations), request);
}

async function wipeFreeSpace(workspace: Workspace, location: string, request: WipeRequest): Promise<void> {
  const named = await workspace.resolve(location);
  const folder = { ...named, path: (await named.device.realPath?.(named.path)) ?? named.path };
  const job = freeSpaceJob(workspace, folder, request.mode);
  const free = formatSize(await checkFreeSpace(workspace, folder));
  const what = `${free} of free space at ${locationOf(folder)}, mode ${request.mode}`;
  for (const doubt of await doubtFilling(folder)) warn(doubt);
  if (request.dryRun) return warn(`Would wipe ${what}.`);
  if (!request.yes && workspace.config.confirm_irreversible && canPrompt())
    await confirm(`Wipe ${what}? ${FILLS_THE_DISK}`);
  await runJob(job);
}
