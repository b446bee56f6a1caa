// What `compress` and `decompress` share.
import type { Command } from 'commander';
import { badUsage } from '../../../services/base/errors/failure.ts';
import { parseWipeMode } from '../../../services/base/wiping/modes.ts';
import type { Place } from '../../../services/devices/device.ts';
import { locationOf } from '../../../services/devices/place.ts';
import { compressionJob } from '../../../services/operations/compress/job.ts';
import {
  type Direction,
  describeFiles,
  describeLeftAlone,
  planCompression,
} from '../../../services/operations/compress/plan.ts';
import { planWipe } from '../../../services/operations/wipe/plan.ts';
import { describeDoubts, doubtOverwriting } from '../../../services/operations/wipe/warnings.ts';
import { reportError, warn, writeLines } from './output.ts';
import { addRules, readRules } from './rules.ts';
import { runJob } from './run-job.ts';
import { forEachLocation, withWorkspace } from './workspace.ts';

export function addReplacingOptions(command: Command): void {
  command
    .argument('<LOCATION...>', 'files, or folders with all that is under them')
    .option(
      '--mode <MODE>',
      'how the originals are wiped: unlink, simple, fips, schneier or gutmann',
      'default',
    )
    .option('-n, --dry-run', 'list the files that would be tried, and change nothing');
  addRules(command);
}

export function replaceFiles(
  command: Command,
  locations: readonly string[],
  direction: Direction,
): Promise<void> {
  const rules = readRules(command);
  const options = command.opts<{ mode: string; dryRun?: boolean }>();
  return withWorkspace(command, async (workspace) => {
    const mode = parseWipeMode(options.mode, workspace.config.wipe.mode);
    if (mode === 'none')
      throw badUsage('The wipe mode "none" would keep the originals. Add --mode unlink, or another mode.');
    const choice = { mode, isDefaultMode: options.mode === 'default' };
    const places: Place[] = [];
    await forEachLocation(locations, async (location) => void places.push(await workspace.resolve(location)));
    const chosen = await planWipe(workspace, places, { rules });
    const plan = await planCompression(chosen, direction);
    if (chosen.files === 0 && plan.refused.size === 0 && !process.exitCode && process.stderr.isTTY) {
      warn(rules ? 'Nothing matches.' : 'There are no files.');
    }
    if (!choice.isDefaultMode) {
      const { unsound } = await doubtOverwriting(chosen.parents.map(({ folder }) => folder));
      for (const doubt of describeDoubts(
        { unsound, unlinked: [], others: [], isSoundAnywhere: true },
        choice,
      ))
        warn(doubt);
    }
    if (!options.dryRun) return void (await runJob(compressionJob(workspace, plan, choice)));
    for (const [location, error] of plan.refused) reportError(error, location);
    await writeLines(plan.files.map(({ place }) => locationOf(place)));
    for (const sentence of describeLeftAlone(plan.leftAlone)) warn(sentence);
    warn(`Would ${command.name()} ${describeFiles(plan)}.`);
  });
}
