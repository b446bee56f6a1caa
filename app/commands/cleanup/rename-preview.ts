import { formatCount } from '../../../services/base/text/quantities.ts';
import type { PlannedRename } from '../../../services/operations/rename/plan.ts';
import type { App } from '../../app.ts';
import { pick } from '../../dialogs/pick.ts';

/** Shows every change of name, or every problem. A plan with a problem cannot be accepted. */
export function confirmPlan(
  app: App,
  plan: readonly PlannedRename[],
): Promise<'rename' | 'back' | undefined> {
  const faulty = plan.filter(({ problem }) => problem !== undefined);
  const isSound = faulty.length === 0;
  const refusal = `${formatCount(faulty.length, 'name')} cannot be given, so nothing will be renamed.`;
  return pick(app, {
    title: isSound ? `Rename ${formatCount(plan.length, 'item')}?` : 'These names do not work',
    wide: true,
    filter: false,
    text: isSound ? [] : [{ text: refusal, color: 'red', bold: true }],
    items: (isSound ? plan : faulty).map(({ file, to, problem }) => ({
      label: `${file.name} → ${to}`,
      note: problem ?? to,
      value: isSound ? ('rename' as const) : ('back' as const),
    })),
    action: isSound ? 'Rename' : 'Correct them',
  });
}
