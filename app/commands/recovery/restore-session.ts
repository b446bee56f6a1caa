import { rm } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import type { Paragraph } from '../../../components/dialog-props.ts';
import { unlessMissing } from '../../../services/base/errors/failure.ts';
import { formatCount, formatDate, formatNumber } from '../../../services/base/text/quantities.ts';
import { createResultSet } from '../../../services/devices/result-set/result-set.ts';
import { type JobSummary, readRecord, type Summary } from '../../../services/operations/recovery/record.ts';
import { recoveryFolder } from '../../../services/system/config/folders.ts';
import { listOwnedFiles, type OwnedFile, takeOver } from '../../../services/system/processes/owned-files.ts';
import type { App } from '../../app.ts';
import { tell } from '../../dialogs/choose.ts';

const ENDINGS: Record<Summary['reason'], string> = {
  'hang-up': 'The connection dropped',
  signal: 'Purser was stopped by a signal',
  crash: 'Purser crashed',
};
const OUTCOMES: Readonly<Record<string, string>> = {
  done: 'Done',
  failed: 'Incomplete',
  cancelled: 'Cancelled',
};

const POLL_MS = 1000;

/**
 * Says how earlier commanders ended, and opens the sets that they kept. Adds their records to `restored`.
 * One that is still at work is waited for, until `signal`.
 */
export async function restoreSessions(
  app: App,
  files: readonly OwnedFile[],
  restored: string[],
  signal: AbortSignal,
): Promise<void> {
  const busy = new Set<string>();
  await restoreAndReport(app, files, restored, busy);
  const { notice } = app;
  while (busy.size > 0) {
    await delay(POLL_MS, undefined, { ref: false, signal });
    const now = await listOwnedFiles(recoveryFolder());
    signal.throwIfAborted();
    const ended = now.filter(({ path, ownerPid }) => busy.has(path) && ownerPid === undefined);
    for (const path of busy)
      if (!now.some((file) => file.path === path && file.ownerPid !== undefined)) busy.delete(path);
    if (busy.size === 0 && app.notice === notice) app.notice = undefined;
    await restoreAndReport(app, ended, restored, busy);
    app.redraw();
  }
}

async function restoreAndReport(
  app: App,
  files: readonly OwnedFile[],
  restored: string[],
  busy: Set<string>,
): Promise<void> {
  const summaries: Summary[] = [];
  for (const file of files)
    summaries.push(...((await restore(app, file, restored, busy).catch(app.report)) ?? []));
  summaries.sort((one, other) => one.atMs - other.atMs);
  const eventful = summaries.filter(
    ({ jobs, setTitles, setsWithheld }) => jobs.length + setTitles.length + setsWithheld > 0,
  );
  const last = summaries.at(-1);
  if (eventful.length > 0) {
    await tell(app, {
      title: 'Last session',
      wide: true,
      text: eventful.flatMap((summary) => describe(app, summary)),
    });
  } else if (last && !app.notice) app.notify(`${ENDINGS[last.reason]} last time. Nothing was lost.`);
}

async function restore(
  app: App,
  { path, ownerPid }: OwnedFile,
  restored: string[],
  busy: Set<string>,
): Promise<Summary[]> {
  const record = await unlessMissing(readRecord(path));
  if (!record) return [];
  const { summary, sets } = record;
  if (ownerPid !== undefined) {
    if (ownerPid !== summary.pid) return [];
    busy.add(path);
    app.notify(`The connection dropped, and process ${ownerPid} is still finishing its jobs.`);
    return [];
  }
  const taken = await takeOver(path);
  if (!taken) return [];
  for (const [index, title] of summary.setTitles.entries())
    createResultSet(app.workspace, title).references.gather(sets[index] ?? []);
  if (sets.length > 0) restored.push(taken);
  else await rm(taken);
  return [summary];
}

function describe(app: App, { reason, atMs, isFinal, jobs, setTitles, setsWithheld }: Summary): Paragraph[] {
  const after = isFinal ? 'Purser ended at' : 'Purser was killed before its jobs ended, after';
  const text: Paragraph[] = [{ text: `${ENDINGS[reason]}. ${after} ${formatDate(atMs)}.`, bold: true }];
  if (setTitles.length > 0) {
    const sets = formatCount(setTitles.length, 'unsaved result set');
    text.push(
      `Kept ${sets}, open again under Devices (${app.keyLabel('pane.devices')}): ${setTitles.join(', ')}`,
    );
  }
  if (setsWithheld > 0)
    text.push(`Not kept, because of names from a vault: ${formatCount(setsWithheld, 'unsaved result set')}.`);
  return [...text, ...jobs.flatMap(describeJob)];
}

function describeJob({ title, status, remarks, problemCount }: JobSummary): Paragraph[] {
  const skipped = problemCount > 0 ? `; ${formatNumber(problemCount)} skipped or failed` : '';
  const heading = `${OUTCOMES[status] ?? 'Unfinished'}: ${title}${skipped}`;
  return [
    { text: heading, role: status === 'done' ? undefined : 'warning' },
    ...remarks.map((remark) => `  ${remark}`),
  ];
}
