import { recoveryFolder } from '../../../services/system/config/folders.ts';
import { listOwnedFiles } from '../../../services/system/processes/owned-files.ts';
import type { Feature } from '../command.ts';

/** The records whose sets this commander has restored. They stay until it ends, in case it is killed. */
const restored: string[] = [];
/** With nobody to read it, a record is left for the next start. */
const leaving = new AbortController();

export const recovery: Feature = {
  title: 'Recovery',
  commands: [],
  async start(app) {
    // Restoring a record renames it. It waits for a commander that may write.
    if (app.workspace.readOnly) return;
    const files = await listOwnedFiles(recoveryFolder());
    if (files.length > 0)
      await (await import('./restore-session.ts')).restoreSessions(app, files, restored, leaving.signal);
  },
  async hangUp(app) {
    leaving.abort();
    await (await import('./save-session.ts')).saveSession(app, 'hang-up', restored);
  },
  async stop(app, reason) {
    leaving.abort();
    if (reason !== 'quit' || restored.length > 0)
      await (await import('./save-session.ts')).saveSession(app, reason, restored);
  },
};
