import type { DialogProps, Paragraph } from '../../components/dialog-props.ts';
import type { App } from '../app.ts';
import { button } from './buttons.ts';

export interface Choice<T> {
  readonly key: string;
  readonly label: string;
  readonly value: T;
  /** Guards it against stray typing. The key `y` is guarded without this. */
  readonly irreversible?: boolean;
}

export interface Question extends Pick<DialogProps, 'title' | 'danger' | 'wide'> {
  /** A function is asked again at every frame. */
  readonly text: readonly Paragraph[] | (() => readonly Paragraph[]);
  /** The label of Esc. */
  readonly cancel?: string;
  readonly signal?: AbortSignal;
  /** For a user who turned confirmations off: `y` is given for them, unless they seem to be typing. */
  readonly presumesYes?: boolean;
}

/** Each choice has its own key. Enter answers only where a choice is given the key `enter`. */
export function choose<const T>(
  app: App,
  question: Question & { choices: readonly Choice<T>[] },
): Promise<T | undefined> {
  const { choices, text, cancel = 'Cancel', signal, presumesYes, ...look } = question;
  const buttons = [
    ...choices.map(({ key, label, irreversible }) => button(key, label, irreversible)),
    ...(cancel ? [button('escape', cancel)] : []),
  ];
  return app.dialogs.open<T>(
    (close) => ({
      presumed: presumesYes ? 'y' : undefined,
      props: () => ({ ...look, buttons, text: typeof text === 'function' ? text() : text }),
      handle(input) {
        if (input.kind !== 'key') return;
        const choice = choices.find(({ key }) => key === input.key);
        if (choice) close(choice.value);
        else if (input.key === 'q' && (buttons.length === 1 || choices[0]?.label === 'Close')) close();
        else if (input.key === 'n' && choices.some(({ key }) => key === 'y')) close();
      },
    }),
    signal,
  );
}

/** For what cannot be undone: only `y` says yes. `action` labels it: "Wipe". */
export async function confirm(
  app: App,
  { action, ...question }: Question & { action: string },
): Promise<boolean> {
  if (question.presumesYes && !app.answerGuard.mayBeTyping()) return true;
  const choices = [{ key: 'y', label: action, value: true }];
  return (await choose(app, { danger: true, ...question, choices })) ?? false;
}

/** Text to read, which scrolls when it is long. */
export async function tell(app: App, message: Question): Promise<void> {
  await choose(app, { ...message, cancel: '', choices: [{ key: 'enter', label: 'Close', value: true }] });
}

/** Covers the panes until `work` ends. Keys wait for it; those that tire of waiting do nothing. */
export function showWait<T>(app: App, text: string, work: Promise<T>): Promise<T> {
  const ended = new AbortController();
  const close = () => ended.abort();
  void choose(app, { title: 'Please wait', text: [text], choices: [], cancel: '', signal: ended.signal });
  app.perform(() => work.then(close, close));
  return work;
}
