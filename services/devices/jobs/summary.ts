import type { Conflict } from '../../base/jobs/control.ts';
import {
  formatCount,
  formatDate,
  formatDuration,
  formatNumber,
  formatSize,
} from '../../base/text/quantities.ts';
import type { Task } from './task.ts';

/** From 0 to 1, or undefined while the total is not known. */
export function fractionDone({ progress }: Task): number | undefined {
  if (progress.totalBytes > 0) return Math.min(1, progress.bytes / progress.totalBytes);
  return progress.totalFiles > 0 ? Math.min(1, progress.files / progress.totalFiles) : undefined;
}

/** "3/10 files  1.5G/4.0G  120M/s  0:21 left" */
export function summarize(task: Task): string {
  const { bytes, totalBytes, files, totalFiles, skipped, passes = 1, stage } = task.progress;
  const parts = [
    totalFiles ? `${formatNumber(files)}/${formatCount(totalFiles, 'file')}` : formatCount(files, 'file'),
  ];
  const inPasses = passes > 1 ? ` in ${passes} passes` : '';
  if (totalBytes) parts.push(`${formatSize(bytes)}/${formatSize(totalBytes)}${inPasses}`);
  else if (bytes) parts.push(formatSize(bytes));
  if (skipped) parts.push(`${formatNumber(skipped)} skipped`);
  // The counters stand still during a stage, so they tell neither speed nor time.
  if (stage) parts.push(stage);
  else if (task.status === 'running' && task.elapsedMs > 0) {
    const done = fractionDone(task);
    if (bytes) parts.push(`${formatSize((bytes * 1000) / task.elapsedMs)}/s`);
    if (done && done < 1) parts.push(`${formatDuration((task.elapsedMs * (1 - done)) / done)} left`);
    // Nothing else may move for a long while, as in a search that finds nothing.
    if (done === undefined && !bytes) parts.push(`for ${formatDuration(task.elapsedMs)}`);
  }
  return parts.join('  ');
}

/** "running 40%", "2 failed" */
export function describeStatus(task: Task): string {
  const { status, problems } = task;
  if (status === 'failed') return `${formatNumber(problems.length)} failed`;
  if (status !== 'running' && status !== 'paused') return status;
  const done = fractionDone(task);
  const state = task.isAsking ? 'asking' : status;
  return done === undefined ? state : `${state} ${Math.floor(done * 100)}%`;
}

/** A line with size and date for the source, and one for what is in its way. */
export function compareSides({ source, target }: Conflict): [incoming: string, existing: string] {
  const describe = (label: string, { stat }: Conflict['source'], other: Conflict['source']) => {
    const size =
      stat.kind === 'file' ? `${formatSize(stat.size)} (${formatCount(stat.size, 'byte')})` : stat.kind;
    const age = stat.mtimeMs - other.stat.mtimeMs >= 1 ? '  newer' : '';
    return `${label}  ${formatDate(stat.mtimeMs)}  ${size}${age}`;
  };
  return [describe('Incoming', source, target), describe('Existing', target, source)];
}
