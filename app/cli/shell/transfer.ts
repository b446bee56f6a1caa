import { addAbortSignal } from 'node:stream';
import { type Command, Option } from 'commander';
import { badUsage, refusal, unlessMissing } from '../../../services/base/errors/failure.ts';
import { parseWipeMode, passCount } from '../../../services/base/wiping/modes.ts';
import { isConfidential, locationOf, nameOf } from '../../../services/devices/place.ts';
import type { Workspace } from '../../../services/devices/workspace.ts';
import { inputJob } from '../../../services/operations/transfer/input-job.ts';
import { previewJob } from '../../../services/operations/transfer/preview-job.ts';
import { sampleSources, wipesSources } from '../../../services/operations/transfer/rename-or-wipe.ts';
import type { Selection, Source, TransferRequest } from '../../../services/operations/transfer/request.ts';
import { transferJob } from '../../../services/operations/transfer/transfer-job.ts';
import { optimizeLater } from '../../../services/system/tune-v8.ts';
import { answersFor, CONFLICT_POLICIES, type ConflictPolicy } from './conflicts.ts';
import { warn, writeLines } from './output.ts';
import { addRules, readRules } from './rules.ts';
import { runJob } from './run-job.ts';
import { forEachLocation, withWorkspace } from './workspace.ts';

interface TransferOptions {
  readonly onConflict: ConflictPolicy;
  readonly numbered?: boolean;
  readonly verify?: boolean;
  readonly dryRun?: boolean;
  readonly mode?: string;
}

/** All that `cp` and `mv` share. */
export function defineTransfer(command: Command, { move }: { move: boolean }): void {
  const onConflict = new Option(
    '--on-conflict <POLICY>',
    'where a name is taken; without a terminal, ask fails',
  );
  command
    .usage('[options] SOURCE... TARGET')
    .argument('<LOCATION...>', 'the sources, then a folder, a result set or the new name')
    .addOption(onConflict.choices(CONFLICT_POLICIES).default('ask'))
    .option('--numbered', 'put each position before the name, to keep the order of a result set')
    .option('--verify', 'read each copy back')
    .option('--dry-run', 'list what would be taken, and change nothing');
  addRules(command).action((locations: string[], options: TransferOptions) =>
    withWorkspace(command, async (workspace) => {
      const typed = locations.slice(0, -1);
      const to = locations.at(-1) ?? '';
      if (typed.length === 0) throw badUsage('Name a target after the source.');
      const rules = readRules(command);
      const { numbered, verify } = options;
      const named = options.mode === 'default' ? undefined : options.mode;
      const mode = named === undefined ? undefined : parseWipeMode(named, workspace.config.wipe.mode);
      const answers = answersFor(options.onConflict);

      if (typed.includes('-')) {
        if (move || rules || options.dryRun || numbered || typed.length > 1 || to.endsWith('/')) {
          throw badUsage('Standard input is copied alone, to the name of a file: purser cp - FILE');
        }
        const target = await workspace.resolve(to, { create: true });
        const open = (signal: AbortSignal) => addAbortSignal(signal, process.stdin);
        await runJob(inputJob(workspace, { open, target, verify }), answers);
        return;
      }

      const sources: Source[] = [];
      await forEachLocation(typed, async (location) => {
        sources.push(await resolveSource(workspace, location, move));
      });
      if (sources.length === 0) return;
      if (options.dryRun) return listTaken(workspace, { sources, move, rules });
      const target = await workspace.resolve(to, { create: true });
      const targetIsFolder = typed.length > 1 || /\/\.?$/.test(to);
      const request = {
        sources,
        target,
        targetIsFolder,
        move,
        mode,
        rules,
        numbered,
        verify,
        saveSets: true,
        mayBlock: true,
      };
      await warnOfNamedMode(workspace, request);
      if ([target, ...sources].every(({ device }) => device === workspace.disk)) optimizeLater();
      await runJob(transferJob(workspace, request), answers);
      // A playlist follows its files, unless that would put the names in a vault on a disk.
      const sets = new Set(sources.map(({ device }) => device).filter((device) => move && device.references));
      for (const set of sets) {
        if (!isConfidential(target.device) || isConfidential(set)) await set.flush(['/']);
        else warn(`${set.handle} still names the old places, so that it does not show what is in the vault.`);
      }
    }),
  );
}

async function warnOfNamedMode(workspace: Workspace, request: TransferRequest): Promise<void> {
  const { mode, sources } = request;
  if (!mode || passCount(mode) === 0 || !(await wipesSources(workspace, request))) return;
  const { doubtOverwriting } = await import('../../../services/operations/wipe/warnings.ts');
  for (const sentence of (await doubtOverwriting(sampleSources(workspace, sources))).unsound) warn(sentence);
}

async function listTaken(workspace: Workspace, selection: Selection): Promise<void> {
  const locations: string[] = [];
  await runJob(previewJob(workspace, selection, ({ source }) => locations.push(locationOf(source))));
  await writeLines(locations);
}

/** As for cp, `folder/.` is what is in the folder, and `link/` is the folder behind the link. */
async function resolveSource(workspace: Workspace, location: string, move: boolean): Promise<Source> {
  const place = await workspace.resolve(location);
  const { device, path } = place;
  const contentsOnly = /(^|\/)\.\.?\/*$/.test(location);
  const isEntered = contentsOnly || location.endsWith('/');
  if (!isEntered || !device.realPath || (await unlessMissing(device.stat(path)))?.kind !== 'link') {
    return { ...place, contentsOnly };
  }
  if (move && !contentsOnly) {
    throw refusal(
      'This is a link. Leave out the slash to move the link, or add "." to move what is behind it.',
    );
  }
  return { device, path: await device.realPath(path), contentsOnly, name: nameOf(place) };
}
