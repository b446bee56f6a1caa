import type { ButtonProps } from '../../components/dialog-props.ts';
import type { App } from '../app.ts';
import { whyBlocked } from '../commands/command.ts';
import { button } from '../dialogs/buttons.ts';

const functionNumber = (key: string) => Number(/^f(\d+)$/.exec(key)?.[1] ?? Number.NaN);
// Other keys go between F9 and F10, so that Quit stays last.
const order = ({ press }: ButtonProps) => functionNumber(press) || 9.5;

/** The commands with a label that apply now. */
export function keyBarButtons(app: App): ButtonProps[] {
  const context = app.view?.context ?? 'pane';
  const buttons: ButtonProps[] = [];
  for (const command of app.commands.values()) {
    if (!command.label) continue;
    const keys = app.keys.keysFor(context, command.id);
    const key = keys.find(functionNumber) ?? keys[0];
    if (key && !whyBlocked(app, command)) buttons.push(button(key, command.label));
  }
  return buttons.sort((one, other) => order(one) - order(other));
}
