import type { DialogProps, Paragraph } from '../../components/dialog-props.ts';
import { describeError } from '../../services/base/errors/describe.ts';
import { isCancellation } from '../../services/base/errors/failure.ts';
import type { App } from '../app.ts';
import {
  type CheckField,
  type ChoiceField,
  editField,
  type Field,
  fieldProps,
  fieldValue,
  startField,
} from '../state/form.ts';
import { lineOf } from '../state/line-editor.ts';
import type { Input } from '../terminal/input.ts';
import { button } from './buttons.ts';
import { commonStart, describeCandidates } from './completion.ts';

export type Fields = Readonly<Record<string, Field>>;

export type Values<F extends Fields> = {
  -readonly [Name in keyof F]: F[Name] extends ChoiceField<infer T>
    ? T
    : F[Name] extends CheckField
      ? boolean
      : string;
};

export interface Form<F extends Fields, Result> extends Pick<DialogProps, 'title' | 'danger' | 'wide'> {
  /** A function is asked again at every frame, so it can preview what the values would do. */
  readonly text?: readonly Paragraph[] | ((values: Values<F>) => readonly Paragraph[]);
  readonly fields: F;
  /** The label of the key that accepts: "Copy". */
  readonly action: string;
  /** `y` for what cannot be undone, which guards it against stray typing. It works where the keyboard is not in a text field. */
  readonly actionKey?: 'enter' | 'y';
  /** Further keys, which work where the keyboard is not in a text field. `run` may give new values for choices. */
  readonly shortcuts?: readonly {
    readonly key: string;
    readonly label: string;
    run(): Partial<Values<F>> | Promise<void>;
  }[];
  /** What it throws is shown in the form, which stays open. */
  submit(values: Values<F>): Result | Promise<Result>;
  readonly signal?: AbortSignal;
}

const FOCUS_STEPS: Readonly<Record<string, number>> = { down: 1, tab: 1, up: -1, 'shift+tab': -1 };

/** Resolves to what `submit` returned, or to undefined when cancelled. */
export function askForm<F extends Fields, Result>(
  app: App,
  form: Form<F, Result>,
): Promise<Result | undefined> {
  const { title, danger, wide, text, action, actionKey = 'enter', shortcuts = [] } = form;
  const names = Object.keys(form.fields);
  let fields = Object.values(form.fields).map(startField);
  let focus = 0;
  let error: string | undefined;
  let candidates: string | undefined;
  let submitting = false;

  const values = () =>
    Object.fromEntries(fields.map((field, index) => [names[index], fieldValue(field)])) as Values<F>;
  const moveFocus = (step: number) => {
    focus = (focus + step + fields.length) % fields.length;
  };

  function edit(input: Input): void {
    fields = fields.map((field, index) => (index === focus ? editField(field, input) : field));
  }

  async function complete(): Promise<void> {
    const field = fields[focus];
    if (field?.kind !== 'text' || !field.complete) return moveFocus(1);
    const found = await field.complete(field.line.text).catch(() => []);
    if (fields[focus] !== field) return;
    const longer = commonStart(found);
    const line = longer.length > field.line.text.length ? lineOf(longer) : field.line;
    fields = fields.with(focus, { ...field, line, selected: false });
    if (found.length !== 1) candidates = describeCandidates(found);
  }

  async function submit(close: (result: Result) => void): Promise<void> {
    submitting = true;
    try {
      close(await form.submit(values()));
    } catch (thrown) {
      if (!isCancellation(thrown)) error = describeError(thrown);
    } finally {
      submitting = false;
    }
  }

  async function runShortcut({ run }: (typeof shortcuts)[number]): Promise<void> {
    const changed: Record<string, unknown> = (await run()) ?? {};
    fields = fields.map((field, index) =>
      field.kind === 'choice' ? { ...field, value: changed[names[index] as string] ?? field.value } : field,
    );
  }

  function buttons() {
    const field = fields[focus];
    return [
      button(actionKey, submitting ? 'Working…' : action),
      button('escape', 'Cancel'),
      ...shortcuts.map(({ key, label }) => button(key, label)),
      ...(field?.kind === 'text' && field.complete ? [button('tab', 'Complete')] : []),
      ...(field && field.kind !== 'text' ? [button('space', 'Change')] : []),
      ...(fields.length > 1 ? [button('down', 'Next field')] : []),
    ];
  }

  return app.dialogs.open<Result>(
    (close) => ({
      takesText: () => !submitting && fields[focus]?.kind === 'text',
      props: () => ({
        ...{ title, danger, wide, error },
        text: typeof text === 'function' ? text(values()) : text,
        fields: fields.map((field, index) => ({
          ...fieldProps(field, index === focus),
          ...(index === focus && candidates && { note: candidates }),
        })),
        buttons: buttons(),
      }),
      click(item) {
        focus = item;
        if (fields[item]?.kind !== 'text') edit({ kind: 'key', key: 'space' });
      },
      handle(input) {
        if (submitting) return;
        error = candidates = undefined;
        const key = input.kind === 'key' ? input.key : '';
        const step = FOCUS_STEPS[key];
        const inText = fields[focus]?.kind === 'text';
        const shortcut = inText ? undefined : shortcuts.find((one) => one.key === key);
        if (shortcut) app.perform(() => runShortcut(shortcut));
        else if (key === actionKey && (key === 'enter' || !inText)) app.perform(() => submit(close));
        else if (key === 'n' && actionKey === 'y' && !inText) close();
        else if (key === 'tab') app.perform(complete);
        else if (step) moveFocus(step);
        else edit(input);
      },
    }),
    form.signal,
  );
}
