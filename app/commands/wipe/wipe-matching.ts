import { refusal } from '../../../services/base/errors/failure.ts';
import type { TypedRules } from '../../../services/operations/find/typed-rules.ts';
import type { App } from '../../app.ts';
import { askRules } from '../search/rules-form.ts';
import { confirmAndStart, planInForeground } from './wipe.ts';

let lastTyped: TypedRules | undefined;

export async function wipeMatching(app: App): Promise<void> {
  const marked = app.pane.marked().map(({ place }) => place);
  const { device, path } = app.pane.place;
  // The pane may have come here through a symlink, which a wipe would take for the thing to judge.
  const sources = marked.length > 0 ? marked : [{ device, path: (await device.realPath?.(path)) ?? path }];
  const title = `Wipe what matches ${marked.length > 0 ? 'in what is marked' : 'under here'}`;
  const chosen = await askRules(app, { title, sources, typed: lastTyped });
  if (!chosen) return;
  lastTyped = chosen.typed;
  if (!chosen.rules)
    throw refusal(
      `Give at least one rule. To wipe everything, mark it and press ${app.keyLabel('file.wipe')}.`,
    );
  await confirmAndStart(app, await planInForeground(app, sources, chosen.rules));
}
