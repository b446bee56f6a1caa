import { causeOf } from '../../services/base/errors/describe.ts';
import { cancellation, type Failure } from '../../services/base/errors/failure.ts';
import { readPasswordFile } from '../../services/system/config/password-file.ts';
import type { App } from '../app.ts';
import { shortLocation } from '../panes/pane-props.ts';
import { askForm } from './form.ts';

const UNLOCKING = { title: 'Unlock vault', label: 'Password', action: 'Unlock' };

/** The password file, if there is one, is tried first. */
export async function askPassword(
  app: App,
  location: string,
  problem?: Failure,
  { title, label, action } = UNLOCKING,
): Promise<string> {
  if (app.passwordFile && !problem) return readPasswordFile(app.passwordFile);
  const password = await askForm(app, {
    title,
    text: [
      shortLocation(location),
      ...(problem ? [{ text: causeOf(problem), role: 'warning' as const }] : []),
    ],
    fields: {
      password: { kind: 'text', label, hidden: true, note: 'A recovery key works too.' },
    },
    action,
    submit: (values) => values.password,
  });
  if (password === undefined) throw cancellation();
  return password;
}
