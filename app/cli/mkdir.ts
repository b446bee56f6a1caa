import { makeFolders } from '../../services/devices/make-folders.ts';
import { addExamples } from './shell/examples.ts';
import { forEachLocation, withWorkspace } from './shell/workspace.ts';
import type { Define } from './subcommands.ts';

export const define: Define = (command) => {
  command
    .description('make folders, and those missing above them')
    .argument('<LOCATION...>')
    .action((locations: string[]) =>
      withWorkspace(command, (workspace) =>
        forEachLocation(locations, async (location) => {
          await makeFolders(await workspace.resolve(location));
        }),
      ),
    );
  addExamples(command, [['purser mkdir safe.cdb/tax/2025', 'make folders in a vault']]);
};
