import { badUsage, refusal } from '../../services/base/errors/failure.ts';
import type { Heading } from '../../services/devices/result-set/playlists/formats.ts';
import { isPlaylistName } from '../../services/devices/result-set/playlists/formats.ts';
import { type NewReference, referenceTo } from '../../services/devices/result-set/reference.ts';
import { headingOf } from '../../services/devices/result-set/result-set.ts';
import { findUnder } from '../../services/operations/find/find.ts';
import { packJob } from '../../services/operations/playlists/pack.ts';
import { addExamples } from './shell/examples.ts';
import { reportError } from './shell/output.ts';
import { runJob } from './shell/run-job.ts';
import { forEachLocation, withWorkspace } from './shell/workspace.ts';
import type { Define } from './subcommands.ts';

export const define: Define = (command) => {
  command
    .description('copy files side by side and write a playlist of the copies, for a USB stick or a CD')
    .usage('[options] SOURCE... PLAYLIST')
    .argument('<LOCATION...>', 'entered playlists, files or folders, then the playlist to write')
    .option('--numbered', 'put each position before the name, for players that ignore playlists')
    .option('--prune', 'rename or remove the copies that the old playlist lists and the new one does not')
    .action((locations: string[], { numbered, prune }: { numbered?: boolean; prune?: boolean }) =>
      withWorkspace(command, async (workspace) => {
        if (locations.length < 2) throw badUsage('Name the playlist to write after the source.');
        const playlist = await workspace.resolve(locations.at(-1) ?? '');
        const entries: NewReference[] = [];
        let heading: Heading | undefined;
        await forEachLocation(locations.slice(0, -1), async (location) => {
          const start = await workspace.resolve(location);
          if (isPlaylistName(start.path))
            throw refusal(`This is the playlist's file. Write ${location}/ to pack its entries.`, location);
          if (locations.length === 2) heading = headingOf(start);
          const onUnreadable = (where: string, error: unknown) => reportError(error, where);
          for await (const batch of findUnder(start, { onUnreadable })) {
            const taken = batch.filter(({ kind, device }) => kind !== 'folder' || device.references);
            entries.push(...taken.map((found) => referenceTo(found, found.kind)));
          }
        });
        // What could not be read may be a track whose old copy is the only one left.
        const mayPrune = async () => prune === true && !process.exitCode;
        await runJob(packJob(workspace, { entries, playlist, numbered, heading, mayPrune }));
      }),
    );
  addExamples(command, [['purser pack mix.xspf/ /media/stick/mix.m3u8 --numbered', 'take a playlist along']]);
};
