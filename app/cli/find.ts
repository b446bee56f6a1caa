import { Option } from 'commander';
import { badUsage, refusal } from '../../services/base/errors/failure.ts';
import { widenPatterns } from '../../services/base/files/name-pattern.ts';
import { inSlices } from '../../services/base/jobs/pace.ts';
import { sortAtOnce } from '../../services/base/sorting/sort.ts';
import { toJson } from '../../services/base/text/escape.ts';
import { formatCount } from '../../services/base/text/quantities.ts';
import type { Place } from '../../services/devices/device.ts';
import { locationOf } from '../../services/devices/place.ts';
import type { Scheme } from '../../services/devices/result-set/playlists/formats.ts';
import { type NewReference, referenceTo } from '../../services/devices/result-set/reference.ts';
import type { Workspace } from '../../services/devices/workspace.ts';
import { type Found, findUnder } from '../../services/operations/find/find.ts';
import type { Rules } from '../../services/operations/find/rules.ts';
import { recordOf, trackOf } from '../../services/operations/listing/record.ts';
import {
  orderBy,
  SORT_KEYS,
  type SortKey,
  sortsByStat,
  sortsByTags,
} from '../../services/operations/playlists/order.ts';
import { optimizeLater } from '../../services/system/tune-v8.ts';
import { addExamples } from './shell/examples.ts';
import { reportError, warn, writeLines } from './shell/output.ts';
import { addRules, readRules } from './shell/rules.ts';
import { forEachLocation, withWorkspace } from './shell/workspace.ts';
import type { Define } from './subcommands.ts';

interface Options {
  readonly null?: boolean;
  readonly json?: boolean;
  readonly tags?: boolean;
  readonly sort?: SortKey;
  readonly save?: string;
  readonly scheme?: Scheme;
}

interface Search extends Options {
  readonly workspace: Workspace;
  readonly locations: readonly string[];
  readonly rules?: Rules;
}

export const define: Define = (command) => {
  command
    .description('find files by name, size, age, content or tags, and make playlists of them')
    .argument('[LOCATION...]', 'where to look', ['.'])
    .addOption(new Option('-0, --null', 'end each path with NUL, for xargs -0').conflicts('json'))
    .option('--json', 'print one JSON object a line')
    .option('--tags', 'print the tags of audio files, or save them in the playlist')
    .addOption(
      new Option('--sort <KEY>', 'order the results; album is by album, disc and track').choices(SORT_KEYS),
    )
    .option('--save <FILE>', 'save the results as a playlist: .xspf, .m3u8, .m3u or .pls')
    .addOption(
      new Option('--scheme <SCHEME>', 'absolute, or relative to the playlist').choices([
        'full',
        'restricted',
      ]),
    )
    .action((locations: string[], options: Options) => {
      const rules = readRules(command);
      if (options.scheme && options.save === undefined) throw badUsage('--scheme needs --save FILE.');
      return withWorkspace(command, async (workspace) => {
        const search = { ...options, workspace, locations, rules };
        if (options.save === undefined) await find(search, (_batch, lines) => print(lines(), options));
        else await findAndSave(search, await workspace.resolve(options.save));
      });
    });
  addRules(command);
  addExamples(command, [
    ["purser find /var/log --name '*.gz' --older 30d", 'old compressed logs'],
    ["purser find . --name '*.conf' --contains password", 'search inside files'],
    [
      "purser find Music --name '*.mp3' --save Music/all.m3u8 --scheme restricted",
      'a playlist that moves with its files',
    ],
    ["purser find Music --tag 'artist=Ana*' --sort album --tags", "one artist's albums, each in order"],
  ]);
};

const print = (lines: readonly string[], options: Options) => writeLines(lines, options.null ? '\0' : '\n');

/** Resolves to whether every location could be searched. */
async function find(search: Search, take: (batch: readonly Found[], lines: () => string[]) => unknown) {
  const { workspace, locations, rules, json, tags, sort } = search;
  const withStats = json || (sort && sortsByStat(sort));
  const withTags = tags || (sort && sortsByTags(sort));
  const unsorted: (Found & { readonly lineOf: (found: Found) => string })[] = [];
  let searched = 0;
  let unreadable = 0;
  let compressed = 0;
  const onCompressed = () => compressed++;
  let hasFound = false;
  const tagLines = tags && (await import('./shell/tag-lines.ts'));
  await forEachLocation(locations, async (location) => {
    const start = await workspace.resolve(location);
    if (start.device === workspace.disk && !withTags && !rules?.tags) optimizeLater();
    const pathOf = pathsAsTyped(location, start);
    const withColumns = tagLines ? (found: Found) => tagLines.tagLine(found, pathOf(found)) : pathOf;
    const lineOf = json ? (found: Found) => toJson(recordOf(found)) : withColumns;
    const onUnreadable = (where: string, error: unknown) => {
      if (where === locationOf(start)) throw error;
      unreadable++;
      reportError(error, where);
    };
    for await (const batch of findUnder(start, {
      rules,
      onCompressed,
      withStats,
      withTags,
      mayBlock: true,
      onUnreadable,
    })) {
      hasFound = true;
      if (sort) for (const found of batch) unsorted.push({ ...found, lineOf });
      else await take(batch, () => batch.map(lineOf));
    }
    searched++;
  });
  if (sort) {
    const order = orderBy<Found>(sort, { locationOf, trackOf, statOf: ({ stat }) => stat });
    for await (const slice of inSlices(sortAtOnce<(typeof unsorted)[number]>(unsorted, order))) {
      const batch = tags ? slice : slice.map((found) => ({ ...found, tags: undefined }));
      await take(batch, () => batch.map((found) => found.lineOf(found)));
    }
  }
  if (unreadable > 0)
    warn(`${formatCount(unreadable, 'folder or file', 'folders or files')} could not be read.`);
  if (compressed > 0)
    warn(`Did not look into ${formatCount(compressed, 'compressed file')}. Add --decompress for that.`);
  const wider = !hasFound && searched > 0 && widenPatterns(rules?.names);
  if (wider && process.stderr.isTTY) {
    const flags = wider.map((pattern) => `--name '${pattern.replaceAll("'", "'\\''")}'`).join(' ');
    warn(`Nothing was found. A pattern must match the whole name: try ${flags}`);
  }
  return searched === locations.length;
}

function pathsAsTyped(location: string, start: Place): (found: Found) => string {
  if (start.device.references) return locationOf;
  const prefix = location.endsWith('/') ? location : `${location}/`;
  const cut = start.path === '/' ? 1 : start.path.length + 1;
  return ({ depth, path }) => (depth === 0 ? location : prefix + path.slice(cut));
}

async function findAndSave(search: Search, file: Place): Promise<void> {
  const { workspace, scheme } = search;
  const { checkPlaylistFile, savePlaylist } = await import(
    '../../services/devices/result-set/playlists/save.ts'
  );
  const { vaultNamesWarning } = await import('../../services/devices/result-set/vault-names.ts');
  const { runJob } = await import('./shell/run-job.ts');
  checkPlaylistFile(workspace, file);
  const entries: NewReference[] = [];
  const output: string[][] = [];
  const isComplete = await find(search, (batch, lines) => {
    for (const found of batch) {
      const reference = referenceTo(found, found.kind);
      entries.push(found.tags ? { ...reference, track: trackOf(found) } : reference);
    }
    if (search.json || search.null) output.push(lines());
  });
  if (!isComplete) throw refusal('Not saved, because a location could not be searched.', locationOf(file));
  const warning = vaultNamesWarning(workspace, entries, file);
  if (warning) warn(warning);
  const { headingOf } = await import('../../services/devices/result-set/result-set.ts');
  const heading = headingOf(
    search.locations.length === 1 ? await workspace.resolve(search.locations[0] ?? '') : undefined,
  );
  const { status } = await runJob({
    title: locationOf(file),
    changesFiles: true,
    uses: [file.device],
    run: ({ signal }) =>
      savePlaylist(workspace, entries, file, { ...heading, scheme, overwrite: true, signal }),
  });
  if (status === 'done' && process.stderr.isTTY)
    warn(`Saved ${formatCount(entries.length, 'entry', 'entries')}.`);
  for (const lines of output) await print(lines, search);
}
