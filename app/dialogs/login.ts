import { cancellation } from '../../services/base/errors/failure.ts';
import type { LoginQuestion } from '../../services/devices/remote/askpass.ts';
import type { App } from '../app.ts';
import { choose, confirm } from './choose.ts';
import { askForm } from './form.ts';

/** Passes on what ssh asks, in its own words. */
export async function askLogin(app: App, handle: string, { prompt, kind }: LoginQuestion): Promise<string> {
  const title = `Log in to ${handle}`;
  const text = prompt.replace(/ *\(yes\/no.*\)/, '').split('\n');
  const answer =
    kind === 'confirmation'
      ? (await confirm(app, { title, text, wide: true, action: 'Yes' })) && 'yes'
      : await askForm(app, {
          title,
          text,
          fields: { secret: { kind: 'text', label: '', hidden: true } },
          action: 'Log in',
          submit: ({ secret }) => secret,
        });
  if (answer === undefined || answer === false) throw cancellation();
  return answer;
}

export async function showConnecting(
  app: App,
  handle: string,
  until: Promise<unknown>,
  abort: AbortController,
) {
  const ended = new AbortController();
  const close = () => ended.abort();
  until.then(close, close);
  await choose(app, {
    title: 'Please wait',
    text: [`Connecting to ${handle}…`],
    choices: [],
    signal: ended.signal,
  });
  if (!ended.signal.aborted) abort.abort();
}
