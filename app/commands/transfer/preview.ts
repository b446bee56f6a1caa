import type { Paragraph } from '../../../components/dialog-props.ts';
import { refusal } from '../../../services/base/errors/failure.ts';
import { UNATTENDED } from '../../../services/base/jobs/control.ts';
import { formatCount, formatDate, formatNumber, formatSize } from '../../../services/base/text/quantities.ts';
import { summarize } from '../../../services/devices/jobs/summary.ts';
import { createTask } from '../../../services/devices/jobs/task.ts';
import { locationOf } from '../../../services/devices/place.ts';
import type { SourceEntry } from '../../../services/operations/transfer/entries.ts';
import { previewJob } from '../../../services/operations/transfer/preview-job.ts';
import type { TransferRequest } from '../../../services/operations/transfer/request.ts';
import type { App } from '../../app.ts';
import { choose } from '../../dialogs/choose.ts';

export interface Preview {
  /** What the rules select. The job takes nothing else. */
  readonly locations: ReadonlySet<string>;
  readonly amount: string;
  readonly text: readonly Paragraph[];
}

const MOST_LISTED = 500;
const REDRAW_MS = 200;

/** Undefined when the user stops it. Throws if nothing matches. */
export async function findPreview(app: App, request: TransferRequest): Promise<Preview | undefined> {
  const here = locationOf(app.pane.place).replace(/\/?$/, '/');
  const locations = new Set<string>();
  const lines: Paragraph[] = [];
  function take({ source, stat }: SourceEntry): void {
    const location = locationOf(source);
    if (locations.add(location).size > MOST_LISTED) return;
    const name = location.startsWith(here) ? location.slice(here.length) : location;
    const size = stat.kind === 'folder' ? 'dir' : formatSize(stat.size);
    lines.push(`${size.padStart(5)}  ${formatDate(stat.mtimeMs)}  ${name}`);
  }

  const task = createTask(previewJob(app.workspace, request, take), UNATTENDED);
  const ended = new AbortController();
  const ticker = setInterval(app.redraw, REDRAW_MS);
  task.start();
  void task.ended.then(() => ended.abort());
  await choose(app, {
    title: 'Looking',
    text: () => [`Found ${summarize(task)}`],
    choices: [],
    signal: ended.signal,
  });
  clearInterval(ticker);
  if (!ended.signal.aborted) {
    task.cancel();
    return undefined;
  }

  const [problem] = task.problems;
  if (locations.size === 0)
    throw refusal(problem?.cause ?? 'Nothing matches these rules.', problem?.location);
  const more = locations.size - lines.length;
  const unread =
    problem &&
    `! ${formatCount(task.problems.length, 'entry', 'entries')} could not be read, first ${problem.location}`;
  return {
    locations,
    amount: `${formatCount(task.progress.files, 'file')}, ${formatSize(task.progress.bytes)}`,
    text: [
      ...(unread ? [unread] : []),
      '',
      ...lines,
      ...(more > 0 ? [`and ${formatNumber(more)} more`] : []),
    ],
  };
}
