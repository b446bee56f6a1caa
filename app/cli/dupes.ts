import { locationOf } from '../../services/devices/place.ts';
import { type DuplicateGroup, duplicatesJob } from '../../services/duplicates/find-duplicates.ts';
import { toJson } from '../../services/text/escape.ts';
import { formatCount, formatSize } from '../../services/text/quantities.ts';
import { addExamples } from './shell/examples.ts';
import { warn, writeLines } from './shell/output.ts';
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
    .option('--json', 'one group a line: size, locations');
  addRules(command).action((locations: string[], options: Options) =>
    withWorkspace(command, async (workspace) => {
      const rules = readRules(command);
      const sources = [];
      for (const location of locations) sources.push(await workspace.resolve(location));
      let groups = 0;
      let spareBytes = 0;
      async function onGroups(found: readonly DuplicateGroup[]): Promise<void> {
        groups += found.length;
        for (const { size, places } of found) spareBytes += size * (places.length - 1);
        if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
        await writeLines(found.flatMap(options.json ? asJson : asText));
      }
      const { status } = await runJob(duplicatesJob(workspace, { sources, rules, onGroups }));
      if (process.stderr.isTTY && status !== 'cancelled') {
        warn(
          `${formatCount(groups, 'group')} of duplicates; the spare copies take ${formatSize(spareBytes)}.`,
        );
      }
    }),
  );
  addExamples(command, [
    ['purser dupes /srv /home --larger 10M', 'large files that exist twice'],
    ['purser dupes photos safe.cdb/ --json', 'also between a folder and a vault'],
  ]);
};

const asJson = ({ size, places }: DuplicateGroup) => toJson({ size, locations: places.map(locationOf) });
const asText = ({ places }: DuplicateGroup) => [...places.map(locationOf), ''];
