import { rm } from 'node:fs/promises';
import { causeOf } from '../../../services/base/errors/describe.ts';
import { refusal } from '../../../services/base/errors/failure.ts';
import { describeSession } from '../../../services/operations/recovery/describe-session.ts';
import { writeRecord } from '../../../services/operations/recovery/record.ts';
import { recoveryFolder } from '../../../services/system/config/folders.ts';
import { newOwnedPath } from '../../../services/system/processes/owned-files.ts';
import type { App } from '../../app.ts';
import type { StopReason } from '../command.ts';

let recordPath: string | undefined;

/** Leaves a record for the next start, unless the user quit. It takes the place of the `older` ones. */
export async function saveSession(app: App, reason: StopReason, older: readonly string[]): Promise<void> {
  if (reason !== 'quit' && !app.workspace.readOnly) await leaveRecord(app, reason);
  for (const path of older) await rm(path, { force: true });
}

async function leaveRecord(app: App, reason: Exclude<StopReason, 'quit'>): Promise<void> {
  const record = await describeSession(app.workspace, app.queue.tasks(), reason);
  const { jobs, setTitles, setsWithheld } = record.summary;
  const isEventful = jobs.length + setTitles.length + setsWithheld > 0;
  if (!isEventful && reason !== 'hang-up') return;
  recordPath ??= await newOwnedPath(recoveryFolder());
  await writeRecord(recordPath, record).catch((error) => {
    if (setTitles.length > 0)
      throw refusal(`Unsaved result sets could not be kept. ${causeOf(error)}`, recoveryFolder());
  });
}
