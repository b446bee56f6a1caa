import { setTimeout as delay } from 'node:timers/promises';
import { describeError } from '../../../services/base/errors/describe.ts';
import { refusal } from '../../../services/base/errors/failure.ts';
import { formatCount } from '../../../services/base/text/quantities.ts';
import type { Place } from '../../../services/devices/device.ts';
import type { Task } from '../../../services/devices/jobs/task.ts';
import type { Rules } from '../../../services/operations/find/rules.ts';
import { wipeJob } from '../../../services/operations/wipe/job.ts';
import { planWipe } from '../../../services/operations/wipe/plan.ts';
import { findWarnings } from '../../../services/operations/wipe/warnings.ts';
import type { App } from '../../app.ts';
import { choose } from '../../dialogs/choose.ts';
import { clearMarks } from '../../state/marks.ts';
import { isTrash } from '../trash/index.ts';
import { confirmWipe, type PlannedWipe, presumeWipe } from './confirm.ts';

const QUIET_MS = 700;
const REDRAW_MS = 200;

export async function wipeSelection(app: App): Promise<void> {
  const places = app.pane.selection().map(({ place }) => place);
  // To the user, what is in the trash is the file itself and not a reference to one.
  const chosen = isTrash(app.pane.place.device)
    ? await Promise.all(places.map(app.workspace.target))
    : places;
  await confirmAndStart(app, await planInForeground(app, chosen));
}

/** Finds what a wipe would take, and throws if that is nothing. When it takes long, Esc stops it. */
export async function planInForeground(
  app: App,
  places: readonly Place[],
  rules?: Rules,
): Promise<PlannedWipe> {
  const ended = new AbortController();
  const { signal } = ended;
  let seen = 0;
  const onSeen = (count: number) => {
    seen += count;
  };
  const work = planWipe(app.workspace, places, { rules, signal, onSeen }).then(async (plan) => ({
    plan,
    warnings: await findWarnings(app.workspace, plan, signal),
  }));
  const planned = work.finally(() => ended.abort());
  if (!(await Promise.race([planned, delay(QUIET_MS)]))) {
    const ticker = setInterval(app.redraw, REDRAW_MS);
    const text = () => [`Looked at ${formatCount(seen, 'entry', 'entries')}. Nothing has been changed.`];
    await choose(app, { title: 'Counting', text, choices: [], signal });
    clearInterval(ticker);
    // The work may hang on a dead mount, so a cancellation does not wait for it.
    if (!signal.aborted) {
      ended.abort();
      signal.throwIfAborted();
    }
  }
  const { plan } = await planned;
  if (plan.parents.length > 0) return planned;
  const [first] = plan.refused;
  if (first) throw refusal(describeError(first[1], first[0]));
  throw refusal(rules ? 'Nothing matches these rules.' : 'There is nothing here to act on.');
}

/** With a `title`, the wipe is of something that the pane does not show. */
export async function confirmAndStart(
  app: App,
  planned: PlannedWipe,
  title?: string,
): Promise<Task | undefined> {
  const { pane, config, workspace } = app;
  const { plan, warnings } = planned;
  // The setting spares the question about what the user can see, not about what they cannot.
  const mustAsk = config.confirm_irreversible || plan.byRules || warnings.lastCopies.length > 0 || title;
  const choice = mustAsk ? await confirmWipe(app, planned, title) : await presumeWipe(app, plan);
  if (!choice) return undefined;
  if (!title) pane.update(clearMarks);
  return app.start(wipeJob(workspace, plan, choice));
}
