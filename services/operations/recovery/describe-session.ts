import { containerTypeByName } from '../../devices/containers.ts';
import type { Device } from '../../devices/device.ts';
import { hasEnded, type Task } from '../../devices/jobs/task.ts';
import { isConfidential } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import type { JobSummary, SessionRecord, Summary } from './record.ts';

const MOST_REMARKS = 100;
/** A line may have been dead for minutes before the hang-up came, so jobs that had ended are told too. */
const LAST_JOBS = 10;

/** What is worth telling and keeping of a session, without any name from a vault. */
export async function describeSession(
  workspace: Workspace,
  tasks: readonly Task[],
  reason: Summary['reason'],
): Promise<SessionRecord> {
  const secret = new Set<Device>();
  for (const device of workspace.devices()) if (await showsVaultNames(workspace, device)) secret.add(device);
  const unsaved = workspace.devices().filter(({ references }) => references?.unsaved);
  const kept = unsaved.flatMap((device) => (secret.has(device) ? [] : (device.references ?? [])));
  const changing = tasks.filter(({ job }) => job.changesFiles);
  const told = changing.filter(
    (task, index) => task.status !== 'done' || index >= changing.length - LAST_JOBS,
  );
  const isSecret = (device: Device) =>
    secret.has(device) ||
    isConfidential(device) ||
    (device.references !== undefined && !workspace.devices().includes(device));
  return {
    summary: {
      version: 1,
      pid: process.pid,
      reason,
      atMs: Date.now(),
      isFinal: changing.every(hasEnded),
      jobs: told.map((task) =>
        summaryOf(
          task,
          [...task.job.uses, ...(task.job.places ?? []).map(({ device }) => device)].some(isSecret),
        ),
      ),
      setTitles: kept.map(({ title }) => title),
      setsWithheld: unsaved.length - kept.length,
    },
    sets: kept.map((references) => references.all()),
  };
}

function summaryOf({ job, status, problems, notes }: Task, isSecret: boolean): JobSummary {
  const remarks = [
    ...problems.slice(0, MOST_REMARKS).map(({ location, cause }) => `${location}: ${cause}`),
    ...notes,
  ];
  return {
    title: isSecret ? `${job.title.split(' ')[0]} (names withheld, since a vault was involved)` : job.title,
    status,
    remarks: isSecret ? [] : remarks.slice(0, MOST_REMARKS),
    problemCount: problems.length,
  };
}

async function showsVaultNames(workspace: Workspace, device: Device): Promise<boolean> {
  if (isConfidential(device)) return true;
  const handles = new Set<string>();
  for (const { handle } of device.references?.all() ?? []) handles.add(handle);
  for (const handle of handles) if (await mayBeVault(workspace, handle)) return true;
  return false;
}

/** Of the containers that are closed, only one that is on the disk and has an archive's name is trusted. */
async function mayBeVault(workspace: Workspace, handle: string): Promise<boolean> {
  const device = workspace.find(handle);
  if (device) return isConfidential(device);
  if (/\.cdb$/i.test(handle) || !containerTypeByName(handle)) return true;
  return (await workspace.disk.stat(handle).catch(() => undefined)) === undefined;
}
