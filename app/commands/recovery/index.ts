import { recoveryFolder } from '../../../services/operations/recovery/folder.ts';
import { listOwnedFiles } from '../../../services/system/processes/owned-files.ts';
import type { Feature } from '../command.ts';

/** The records whose sets this commander has taken in. They stay until it ends, in case it is killed. */
const takenIn: string[] = [];
/** With nobody to read it, a record is left for the next start. */
const leaving = new AbortController();

export const recovery: Feature = {
  title: 'Recovery',
  commands: [],
  async start(app) {
    // Taking a record in renames it. It waits for a commander that may write.
    if (app.workspace.readOnly) return;
    const files = await listOwnedFiles(recoveryFolder());
    if (files.length > 0)
      await (await import('./welcome-back.ts')).welcomeBack(app, files, takenIn, leaving.signal);
  },
  async hangUp(app) {
    leaving.abort();
    await (await import('./keep.ts')).keepSession(app, 'hang-up', takenIn);
  },
  async stop(app, reason) {
    leaving.abort();
    if (reason !== 'quit' || takenIn.length > 0)
      await (await import('./keep.ts')).keepSession(app, reason, takenIn);
  },
};
