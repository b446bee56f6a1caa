import { Option } from 'commander';
import { causeOf } from '../../services/base/errors/describe.ts';
import { codeOf, Failure, refusal } from '../../services/base/errors/failure.ts';
import { compilePattern } from '../../services/base/files/name-pattern.ts';
import { inSlices } from '../../services/base/jobs/pace.ts';
import { escapeText, toJson } from '../../services/base/text/escape.ts';
import { formatDate, formatPermissions, formatSize } from '../../services/base/text/quantities.ts';
import type { Place } from '../../services/devices/device.ts';
import { locationOf } from '../../services/devices/place.ts';
import { type Found, findUnder } from '../../services/operations/find/find.ts';
import { type ListingRecord, recordOf } from '../../services/operations/listing/record.ts';
import { accountName } from '../../services/system/accounts.ts';
import { addExamples } from './shell/examples.ts';
import { reportError, showsLines, writeLines } from './shell/output.ts';
import { withWorkspace } from './shell/workspace.ts';
import type { Define } from './subcommands.ts';

interface Options {
  readonly recursive?: boolean;
  readonly long?: boolean;
  readonly filter?: string;
  readonly tags?: boolean;
  readonly json?: boolean;
  readonly xml?: boolean;
}

export const define: Define = (command) => {
  command
    .description('list a folder, a vault, an archive or a playlist')
    .argument('[LOCATION]', 'what to list', '.')
    .option('-r, --recursive', 'also list what is in its folders')
    .option('-l, --long', 'show sizes and dates, and where references point')
    .option('--filter <GLOB>', 'only folders, and files whose name matches')
    .option('--tags', 'show the tags of audio files')
    .option('--json', 'print one JSON object a line')
    .addOption(new Option('--xml', 'print the listing as XML').conflicts('json'))
    .action((location: string, options: Options) =>
      withWorkspace(command, async (workspace) => list(await workspace.resolve(location), options)),
    );
  addExamples(command, [
    ['purser ls safe.cdb/ -r', 'everything in a vault'],
    ['purser ls mix.xspf/ --json', "a playlist's entries, with the missing ones marked"],
  ]);
};

async function list(start: Place, options: Options): Promise<void> {
  const { recursive, long, filter, tags, json, xml } = options;
  const batches = findUnder(start, {
    rules: recursive ? {} : { depth: 1 },
    withStats: long || json || xml,
    withTags: tags,
    mayBlock: true,
    onUnreadable(location, error) {
      if (location === locationOf(start) && codeOf(error) !== 'PARTIAL')
        throw error instanceof Failure ? error : refusal(causeOf(error), location);
      reportError(error, location);
    },
  });
  const prefixLength = start.path === '/' ? 1 : start.path.length + 1;
  const pathOf = (found: Found) => (found.depth > 1 ? found.path.slice(prefixLength) : found.name);

  if (xml) {
    const records: ListingRecord[] = [];
    for await (const batch of batches) {
      records.push(...batch.map((found) => ({ ...recordOf(found), name: pathOf(found) })));
    }
    const { xmlListing } = await import('../../services/operations/listing/xml-listing.ts');
    const lines = [...xmlListing(records, { location: locationOf(start), filter, withTags: tags })];
    for await (const slice of inSlices(lines)) await writeLines(slice);
    return;
  }
  const passes = compilePattern(filter ?? '*');
  const tagLines = tags && (await import('./shell/tag-lines.ts'));
  const lineOf = (found: Found) => {
    const marksFolder = found.kind === 'folder' && (long || showsLines);
    const path = pathOf(found) + (marksFolder ? '/' : '');
    const line = long ? longLine(found, path) : path;
    return tagLines ? tagLines.tagLine(found, line) : line;
  };
  for await (const batch of batches) {
    const shown = batch.filter(({ kind, name }) => kind === 'folder' || passes(name));
    await writeLines(json ? await jsonLines(shown) : shown.map(lineOf));
  }
}

async function jsonLines(batch: readonly Found[]): Promise<string[]> {
  const lines: string[] = [];
  for (const found of batch) {
    const { device, path, stat } = found;
    // The numbers in an archive or on a server are not those of this machine's accounts.
    const isOnDisk = (device.references?.at(path) ?? device).handle === '';
    const nameFor = (database: 'passwd' | 'group', id: number | undefined) =>
      id === undefined ? undefined : isOnDisk ? accountName(database, id) : String(id);
    const record = recordOf(found);
    const mode = stat?.mode === undefined ? undefined : formatPermissions(stat.mode);
    const owner = stat?.owner ?? (await nameFor('passwd', stat?.uid));
    // In a saved list of duplicates, `group` has always been the number that copies share.
    const group = record.group ?? stat?.group ?? (await nameFor('group', stat?.gid));
    lines.push(toJson(Object.assign(record, { mode, owner, group })));
  }
  return lines;
}

function longLine(found: Found, path: string): string {
  const { stat, missing, device } = found;
  const size = stat?.kind === 'file' ? formatSize(stat.size) : '-';
  const date = missing ? 'missing' : stat ? formatDate(stat.mtimeMs) : '-';
  const doubt = device.references?.at(found.path)?.guessed ? ' (guessed)' : '';
  const target = device.references ? locationOf(found) + doubt : stat?.linkTarget;
  return escapeText(`${size.padStart(5)}  ${date.padEnd(16)}  ${path}${target ? ` -> ${target}` : ''}`);
}
