import { posix } from 'node:path';
import { Argument, type Command } from 'commander';
import { captionOf } from '../../services/base/audio/track.ts';
import { badUsage, refusal } from '../../services/base/errors/failure.ts';
import { compilePattern } from '../../services/base/files/name-pattern.ts';
import { formatCount } from '../../services/base/text/quantities.ts';
import type { Job } from '../../services/devices/jobs/job.ts';
import { locationOf, parentOf } from '../../services/devices/place.ts';
import { repeatsIn, shuffled } from '../../services/devices/result-set/edits.ts';
import { trackIn } from '../../services/devices/result-set/known-tags.ts';
import { checkPlaylistFile } from '../../services/devices/result-set/playlists/save.ts';
import { saveSet } from '../../services/devices/result-set/playlists/save-set.ts';
import type { Reference, Target } from '../../services/devices/result-set/reference.ts';
import { isResultSet, type ResultSet } from '../../services/devices/result-set/result-set.ts';
import { vaultNamesWarning } from '../../services/devices/result-set/vault-names.ts';
import type { Workspace } from '../../services/devices/workspace.ts';
import { dropMissingJob, sortJob } from '../../services/operations/playlists/edit-jobs.ts';
import { fitJob, parseLength } from '../../services/operations/playlists/fit.ts';
import { SORT_KEYS, type SortKey, sortsByTags } from '../../services/operations/playlists/order.ts';
import {
  applyRelinks,
  countRelinks,
  prefixesOf,
  type Relink,
  type RelinkRequest,
  relinkJob,
} from '../../services/operations/playlists/relink.ts';
import { workingFolder } from '../../services/system/files/working-folder.ts';
import { addExamples } from './shell/examples.ts';
import { reportError, warn, writeLines } from './shell/output.ts';
import { canPrompt, prompt } from './shell/prompt.ts';
import { runJob } from './shell/run-job.ts';
import { withWorkspace } from './shell/workspace.ts';
import type { Define } from './subcommands.ts';

interface Options {
  readonly dryRun?: boolean;
  readonly save?: string;
  readonly in?: string;
  readonly from?: string;
  readonly to?: string;
  readonly keep?: readonly string[];
}

interface OpenList extends Options {
  readonly workspace: Workspace;
  readonly set: ResultSet;
}

const CANDIDATES_SHOWN = 9;

const locationOfTarget = ({ handle, path }: Target) => handle + path;
const reportDropped = (count: number) => warn(`Dropped ${formatCount(count, 'entry', 'entries')}.`);

export const define: Define = (command) => {
  command.description('repair, sort, shuffle or trim a playlist; no track is touched');

  /** `edit` gets the argument after the list, if there is one. */
  function add(
    name: string,
    description: string,
    edit: (list: OpenList, argument: string) => Promise<unknown>,
  ): Command {
    const subcommand = command
      .command(name)
      .description(description)
      .argument('<LIST>', 'the playlist')
      .option('--dry-run', 'print the outcome, and change nothing')
      .option('--save <FILE>', 'write the outcome to FILE, and leave the list as it is');
    return subcommand.action(() => {
      const [location = '', argument = ''] = subcommand.args;
      return editList(subcommand, location, (list) => edit(list, argument));
    });
  }

  add('relink', 'find the tracks that are missing', relink)
    .option('--in <FOLDER>', "look for them here; the list's own folder by default")
    .option('--from <PREFIX>', 'the folder that the list names, such as C:\\Music')
    .option('--to <PREFIX>', 'the folder that takes its place');
  add('sort', 'put the tracks in order; album is by album, disc and track', async (list, key) => {
    if (sortsByTags(key as SortKey)) await openContainers(list);
    await runJob(sortJob(list.workspace, list.set, key as SortKey));
  }).addArgument(new Argument('<KEY>', 'what to sort by').choices(SORT_KEYS));
  add('shuffle', 'put the tracks in a random order', async ({ set }) => set.references.edit(shuffled));
  add('fit', 'drop tracks until the rest fits, with as little unused as can be', fit)
    .argument('<LENGTH>', 'a time or a size: 80min, 700MB')
    .option(
      '--keep <GLOB>',
      'never drop a track with this name or title (repeatable)',
      (glob, earlier: string[] = []) => [...earlier, glob],
    );
  add('drop-duplicates', 'keep the first entry for each file', async ({ set }) => {
    const repeats = await repeatsIn(set.references.all());
    set.references.edit((all) => all.filter(({ id }) => !repeats.has(id)));
    reportDropped(repeats.size);
  });
  add('drop-missing', 'drop the entries whose file is gone', ({ set }) =>
    runJob(dropMissingJob(set, reportDropped)),
  );
  addExamples(command, [
    ['purser playlist relink mix.m3u --in ~/Music --dry-run', 'see where the missing tracks are now'],
    ["purser playlist relink mix.m3u --from 'C:\\Music' --to ~/Music", 'a list from another machine'],
    ['purser playlist sort mix.xspf album', 'each album in its own order'],
    ['purser playlist fit mix.xspf 80min --save cd.m3u8', 'fill an audio CD'],
  ]);
};

function editList(
  command: Command,
  location: string,
  edit: (list: OpenList) => Promise<unknown>,
): Promise<void> {
  const options = command.opts<Options>();
  return withWorkspace(command, async (workspace) => {
    const { device: set, path } = await workspace.resolve(`${location}/`);
    if (!isResultSet(set) || !set.binding) {
      await set.stat(path);
      throw refusal('This is not a playlist. Name an .xspf, .m3u, .m3u8 or .pls file.', location);
    }
    try {
      const { file, whyNotRewritten, style } = set.binding;
      const copy = options.save === undefined ? undefined : await workspace.resolve(options.save);
      if (!options.dryRun && whyNotRewritten && (!copy || locationOf(copy) === set.handle))
        throw refusal(`${whyNotRewritten} Add --save FILE.`, location);
      if (!options.dryRun) checkPlaylistFile(workspace, copy ?? file);
      await edit({ ...options, workspace, set });
      if (options.dryRun) {
        if (command.name() !== 'relink') await writeLines(set.references.all().map(locationOfTarget));
      } else if (copy) {
        const warning = vaultNamesWarning(workspace, set.references.all(), copy);
        if (warning) warn(warning);
        await saveSet(workspace, set, copy, { isRelative: style.isRelative, overwrite: true });
      } else await set.flush(['/']);
    } finally {
      // Otherwise whatever is unsaved would be saved at the end.
      await workspace.close(set);
    }
  });
}

/** Tags are read only from what is open. */
async function openContainers({ workspace, set }: OpenList): Promise<void> {
  for (const handle of new Set(set.references.all().map((entry) => entry.handle)))
    await workspace.reach({ handle, path: '/' }).catch(reportError);
}

/** Throws where the job did not get to its end, so that nothing is saved. */
async function outcomeOf<T>(jobFor: (take: (outcome: T) => void) => Job): Promise<T> {
  const outcomes: T[] = [];
  await runJob(jobFor((outcome) => outcomes.push(outcome)));
  if (outcomes.length === 0) throw refusal('The playlist is as it was.');
  return outcomes[0] as T;
}

async function fit(list: OpenList, typed: string): Promise<void> {
  const { workspace, set, keep = [] } = list;
  const length = parseLength(typed);
  const patterns = keep.map((glob) => compilePattern(glob));
  const keeps = (entry: Reference) => {
    const track = trackIn(set, entry);
    return [entry.name, track?.title, captionOf(track)].some(
      (text) => text && patterns.some((matches) => matches(text)),
    );
  };
  await openContainers(list);
  warn(
    await outcomeOf<string>((onFitted) =>
      fitJob(workspace, set, { length, keeps, onFitted, keepsByTags: keep.length > 0 }),
    ),
  );
}

async function requestOf({ workspace, set, in: within, from, to }: OpenList): Promise<RelinkRequest> {
  if (
    (from === undefined) !== (to === undefined) ||
    (from !== undefined && within !== undefined) ||
    from === ''
  )
    throw badUsage('Give either --in FOLDER, or --from PREFIX and --to PREFIX.');
  const own = parentOf({ device: set, path: '/' }) ?? { device: workspace.disk, path: '/' };
  if (from === undefined)
    return { within: within === undefined ? own : await workspace.resolve(`${within}/`) };
  return {
    from: prefixesOf(from, [posix.dirname(set.handle), workingFolder()]),
    to: await workspace.resolve(`${to}/`),
  };
}

async function relink(list: OpenList): Promise<void> {
  const { workspace, set, dryRun } = list;
  const request = await requestOf(list);
  const relinks = await outcomeOf<Relink[]>((take) => relinkJob(workspace, set, request, take));
  const mayAsk = !dryRun && canPrompt();
  for (const [at, one] of relinks.entries())
    if (mayAsk && one.candidates.length > 1) relinks[at] = await ask(one);
  applyRelinks(set, relinks);
  const lines: string[] = [];
  for (const { entry, candidates } of relinks) {
    const listed = entry.guessed ? (entry.asListed?.line ?? entry.asListed?.url) : undefined;
    const where = listed ?? (locationOfTarget(entry) || entry.name);
    const shown = candidates.slice(0, CANDIDATES_SHOWN).map(locationOfTarget).join(', ');
    if (candidates.length === 1) lines.push(`${where} -> ${shown}`);
    else warn(`${where}: ${shown ? `Left as it is, since several files fit: ${shown}` : 'Not found.'}`);
  }
  warn(relinks.length === 0 ? 'No track is missing.' : `${countRelinks(relinks)}.`);
  if (lines.length < relinks.length) process.exitCode = 1;
  // A reader that closes the pipe must not keep the list from being saved.
  await writeLines(lines).catch(reportError);
}

async function ask(relink: Relink): Promise<Relink> {
  const shown = relink.candidates.slice(0, CANDIDATES_SHOWN);
  warn(`Several files fit ${locationOfTarget(relink.entry)}:`);
  for (const [at, candidate] of shown.entries()) warn(`  ${at + 1}  ${locationOfTarget(candidate)}`);
  const chosen = shown[Number(await prompt(`Which one (1 to ${shown.length}, or Enter to leave it)? `)) - 1];
  return chosen ? { ...relink, candidates: [chosen] } : relink;
}
