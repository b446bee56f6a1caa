// A wipe from the command line, for `wipe` and `trash --empty`: plan, warn, ask, run.
import { cancellation } from '../../../services/base/errors/failure.ts';
import { describeMode } from '../../../services/base/wiping/modes.ts';
import type { Place } from '../../../services/devices/device.ts';
import type { Workspace } from '../../../services/devices/workspace.ts';
import type { Rules } from '../../../services/operations/find/rules.ts';
import {
  describeAmount,
  describeReach,
  listChosen,
  NO_UNDO,
} from '../../../services/operations/wipe/describe.ts';
import { describeSpaceFreed } from '../../../services/operations/wipe/estimate.ts';
import { type WipeChoice, wipeJob } from '../../../services/operations/wipe/job.ts';
import { planWipe, type WipePlan } from '../../../services/operations/wipe/plan.ts';
import { describeDoubts, findWarnings, modeToOffer } from '../../../services/operations/wipe/warnings.ts';
import { optimizeLater } from '../../../services/system/tune-v8.ts';
import { reportError, warn, writeLines } from './output.ts';
import { prompt } from './prompt.ts';
import { runJob } from './run-job.ts';
import { forEachLocation } from './workspace.ts';

export interface WipeRequest extends WipeChoice {
  readonly rules: Rules | undefined;
  readonly yes?: boolean;
  readonly dryRun?: boolean;
}

const LINES_AT_ONCE = 1000;

export async function wipePlaces(
  workspace: Workspace,
  places: readonly Place[],
  request: WipeRequest,
): Promise<void> {
  optimizeLater();
  const plan = await planWipe(workspace, places, { rules: request.rules });
  for (const [location, error] of plan.refused) reportError(error, location);
  if (plan.parents.length === 0) {
    if (!process.exitCode && process.stderr.isTTY)
      warn(request.rules ? 'Nothing matches.' : 'There is nothing to wipe.');
    return;
  }
  const asks = !request.yes && workspace.config.confirm_irreversible;
  const { lastCopies, heldOpen, overwriting } = await findWarnings(workspace, plan);
  if (request.dryRun) await printChosen(plan);
  // Unasked, the report says what the default mode has unlinked.
  const details =
    asks || request.dryRun
      ? [...describeReach(plan), ...describeDoubts(overwriting, request)]
      : describeDoubts({ ...overwriting, unlinked: [], others: [] }, request);
  const mode = request.isDefaultMode ? modeToOffer(overwriting, request.mode) : request.mode;
  for (const sentence of [...details, ...heldOpen, ...lastCopies]) warn(sentence);
  const what = `${describeAmount(plan)}, mode ${mode} (${describeMode(mode)})`;
  if (request.dryRun) return warn(`Would wipe ${what}.`);
  if (asks) await confirm(`Wipe ${what}? ${describeSpaceFreed(plan)} ${NO_UNDO}`);
  const task = await runJob(wipeJob(workspace, { ...plan, refused: new Map() }, request));
  if (task.status === 'done' && process.stderr.isTTY) warn(`Wiped ${describeAmount(plan)}.`);
}

/** Shells complete a link's name with a slash. It still means the link, even where that leads to a vault. */
export async function resolveAsLinks(workspace: Workspace, locations: readonly string[]): Promise<Place[]> {
  const places: Place[] = [];
  await forEachLocation(locations, async (location) => {
    const bare = location.replace(/(?<=[^/])\/+$/, '');
    const place = await workspace.resolve(bare);
    const isAsNamed = bare === location || (await place.device.stat(place.path)).kind === 'link';
    places.push(isAsNamed ? place : await workspace.resolve(location));
  });
  return places;
}

async function printChosen(plan: WipePlan): Promise<void> {
  const lines: string[] = [];
  for (const { location } of listChosen(plan)) {
    if (lines.push(location) === LINES_AT_ONCE) await writeLines(lines.splice(0));
  }
  await writeLines(lines);
}

export async function confirm(question: string): Promise<void> {
  if (!/^y(es)?$/i.test((await prompt(`${question} [y/N] `)).trim())) throw cancellation();
}
