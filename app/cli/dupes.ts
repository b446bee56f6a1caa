import { toJson } from '../../services/base/text/escape.ts';
import { formatCount, formatSize } from '../../services/base/text/quantities.ts';
import type { Place } from '../../services/devices/device.ts';
import { locationOf } from '../../services/devices/place.ts';
import { checkPlaylistFile, savePlaylist } from '../../services/devices/result-set/playlists/save.ts';
import type { NewReference } from '../../services/devices/result-set/reference.ts';
import { vaultNamesWarning } from '../../services/devices/result-set/vault-names.ts';
import type { Workspace } from '../../services/devices/workspace.ts';
import {
  type DuplicateGroup,
  duplicatesJob,
  referencesTo,
} from '../../services/operations/duplicates/find-duplicates.ts';
import type { Rules } from '../../services/operations/find/rules.ts';
import { addExamples } from './shell/examples.ts';
import { quieted, reportError, warn, writeLines } from './shell/output.ts';
import { addRules, readRules } from './shell/rules.ts';
import { runJob } from './shell/run-job.ts';
import { withWorkspace } from './shell/workspace.ts';
import type { Define } from './subcommands.ts';

interface Options {
  readonly json?: boolean;
  readonly save?: string;
}

export const define: Define = (command) => {
  command
    .description('find files with the same content, the largest first')
    .argument('<LOCATION...>')
    .option('--json', 'one group a line: size, locations')
    .option('--save <FILE>', 'also save the groups as a result set (.xspf keeps them apart)')
    .action((locations: string[], options: Options) => {
      const rules = readRules(command);
      return withWorkspace(command, (workspace) => findDuplicates(workspace, locations, rules, options));
    });
  addRules(command);
  addExamples(command, [
    ['purser dupes /srv /home --larger 10M', 'large files that exist twice'],
    ['purser dupes photos safe.cdb/ --json', 'also between a folder and a vault'],
    ['purser dupes photos --save twins.xspf', 'to go through in the commander: purser twins.xspf/'],
  ]);
};

async function findDuplicates(
  workspace: Workspace,
  locations: readonly string[],
  rules: Rules | undefined,
  { json, save }: Options,
): Promise<void> {
  const file = save === undefined ? undefined : await workspace.resolve(save);
  if (file) checkPlaylistFile(workspace, file);
  const sources: Place[] = [];
  for (const location of locations) {
    try {
      const source = await workspace.resolve(location);
      await source.device.stat(source.path);
      sources.push(source);
    } catch (error) {
      return reportError(error, location);
    }
  }

  const entries: NewReference[] = [];
  let groups = 0;
  let spareBytes = 0;
  async function onGroups(found: readonly DuplicateGroup[]): Promise<void> {
    groups += found.length;
    for (const { size, places } of found) spareBytes += size * (places.length - 1);
    for (const entry of file ? referencesTo(found) : []) entries.push(entry);
    if (process.stderr.isTTY) quieted(process.stderr).write('\r\x1b[K');
    await writeLines(found.flatMap(json ? asJson : asText));
  }

  const search = duplicatesJob(workspace, { sources, rules, onGroups });
  const { status } = await runJob({
    ...search,
    async run(control) {
      await search.run(control);
      if (!file) return;
      const warning = vaultNamesWarning(workspace, entries, file);
      if (warning) control.note(warning);
      await savePlaylist(workspace, entries, file, { overwrite: true, signal: control.signal });
    },
  });
  if (process.stderr.isTTY && status !== 'cancelled') {
    warn(`${formatCount(groups, 'group')} of duplicates. The spare copies take ${formatSize(spareBytes)}.`);
  }
}

const asJson = ({ size, places }: DuplicateGroup) => toJson({ size, locations: places.map(locationOf) });
const asText = ({ places }: DuplicateGroup) => [...places.map(locationOf), ''];
