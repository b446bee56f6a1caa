import type { ButtonProps } from '../../components/dialog-props.ts';
import type { App } from '../app.ts';
import { type Command, whyBlocked } from '../commands/command.ts';
import { button } from '../dialogs/buttons.ts';

interface Candidate {
  readonly command: Command;
  readonly button: ButtonProps;
}

const functionNumber = (key: string) => (key.startsWith('f') && Number(key.slice(1))) || 0;
// Other keys go between F9 and F10, so that Quit stays last.
const order = ({ button: { press } }: Candidate) => functionNumber(press) || 9.5;

/** By context. Commands and their keys never change in a run. */
const known = new WeakMap<App, Map<string, readonly Candidate[]>>();

function findCandidates({ commands, keys }: App, context: string): Candidate[] {
  const candidates: Candidate[] = [];
  for (const command of commands.values()) {
    if (!command.label) continue;
    const bound = keys.keysFor(context, command.id);
    const key = bound.find(functionNumber) ?? bound[0];
    if (key) candidates.push({ command, button: button(key, command.label) });
  }
  return candidates.sort((one, other) => order(one) - order(other));
}

/** The commands with a label that apply now. For each command it is always the same object. */
export function keyBarButtons(app: App): ButtonProps[] {
  const context = app.view?.context ?? 'pane';
  const contexts = known.get(app) ?? new Map<string, readonly Candidate[]>();
  const candidates = contexts.get(context) ?? findCandidates(app, context);
  known.set(app, contexts.set(context, candidates));
  return candidates.filter(({ command }) => !whyBlocked(app, command)).map(({ button }) => button);
}
