import { abandonedJournals } from '../../../services/operations/wipe/journal-folder.ts';
import type { App } from '../../app.ts';
import { type Feature, needsEntry } from '../command.ts';

/** A result set cannot be changed itself, but what it refers to can. */
export function needsWipeable(app: App): string | undefined {
  const { can, references, whyReadOnly, label } = app.pane.place.device;
  if (can.change || references) return needsEntry(app);
  return whyReadOnly ?? `Nothing in this ${label} can be changed.`;
}

export const wipe: Feature = {
  title: 'Wiping',
  commands: [
    {
      id: 'file.wipe',
      title: 'Wipe: destroy files for good',
      label: 'Wipe',
      changesFiles: true,
      blocked: needsWipeable,
      run: async (app) => (await import('./wipe.ts')).wipeSelection(app),
    },
    {
      id: 'file.wipe-matching',
      title: 'Wipe what matches rules, under here or in what is marked',
      changesFiles: true,
      blocked: needsWipeable,
      run: async (app) => (await import('./wipe-matching.ts')).wipeMatching(app),
    },
    {
      id: 'file.wipe-free-space',
      title: 'Wipe the free space of this file system',
      changesFiles: true,
      blocked: ({ pane }) =>
        pane.place.device.fillFreeSpace ? undefined : 'Free space can be wiped only on a disk.',
      run: async (app) => (await import('./free-space.ts')).wipeFreeSpace(app),
    },
  ],
  async start(app) {
    if (app.workspace.readOnly || (await abandonedJournals()).length === 0) return;
    app.start((await import('../../../services/operations/wipe/resume.ts')).resumeJob(app.workspace), {
      quiet: true,
    });
  },
};
