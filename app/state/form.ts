import type { FieldProps } from '../../components/dialog-props.ts';
import { type Input, typedBy } from '../terminal/input.ts';
import { type EditedLine, editLine, lineOf } from './line-editor.ts';

export interface TextField {
  readonly kind: 'text';
  readonly label: string;
  readonly value?: string;
  /** Where the cursor starts. At the end by default. */
  readonly cursor?: number;
  /** `value` starts out selected: typing replaces it, and any other edit or motion keeps it. */
  readonly selected?: boolean;
  readonly hidden?: boolean;
  readonly placeholder?: string;
  readonly note?: string;
  /** For Tab: the whole texts that this one could become. */
  complete?(text: string): Promise<readonly string[]>;
}

export interface CheckField {
  readonly kind: 'check';
  readonly label: string;
  readonly value?: boolean;
  readonly note?: string;
}

export interface Option<T> {
  readonly value: T;
  readonly label: string;
  readonly note?: string;
  /** Why it cannot be chosen. It is then shown greyed out, with this reason. */
  readonly disabled?: string;
}

export interface ChoiceField<T> {
  readonly kind: 'choice';
  readonly label: string;
  readonly value: T;
  readonly options: readonly Option<T>[];
}

export type Field = TextField | CheckField | ChoiceField<unknown>;

type TextFieldState = TextField & { readonly line: EditedLine };

export type FieldState = TextFieldState | CheckField | ChoiceField<unknown>;

export function startField(field: Field): FieldState {
  return field.kind === 'text' ? { ...field, line: lineOf(field.value ?? '', field.cursor) } : field;
}

export function fieldValue(field: FieldState): unknown {
  if (field.kind === 'text') return field.line.text;
  return field.kind === 'check' ? (field.value ?? false) : field.value;
}

/** Even where it is not selected, an offered location gives way to an absolute one that is typed first thing. */
function editText(field: TextFieldState, input: Input): TextFieldState {
  const typed = input.kind === 'paste' ? input.text : input.kind === 'key' ? typedBy(input.key) : undefined;
  const isAbsolute = field.complete && field.line.text === field.value && /^[/~]/.test(typed ?? '');
  const startsOver = isAbsolute || (field.selected && typed);
  const line = editLine(startsOver ? lineOf('') : field.line, input);
  return line ? { ...field, line, value: undefined, selected: false } : field;
}

export function editField(field: FieldState, input: Input): FieldState {
  if (field.kind === 'text') return editText(field, input);
  const step = input.kind === 'key' ? { space: 1, right: 1, left: -1 }[input.key] : undefined;
  if (step === undefined) return field;
  if (field.kind === 'check') return { ...field, value: !field.value };
  const available = field.options.filter(({ disabled }) => disabled === undefined);
  const index = available.findIndex(({ value }) => value === field.value);
  const chosen = available.at((index + step) % available.length);
  return chosen ? { ...field, value: chosen.value } : field;
}

export function fieldProps(field: FieldState, focused: boolean): FieldProps {
  const { label } = field;
  if (field.kind === 'check')
    return { kind: 'check', label, focused, note: field.note, checked: field.value ?? false };
  if (field.kind === 'text') {
    const { line, hidden, placeholder, note } = field;
    return {
      kind: 'text',
      label,
      focused,
      note,
      hidden,
      placeholder,
      text: line.text,
      selected: focused && field.selected,
      cursor: focused ? line.cursor : undefined,
    };
  }
  const chosen = field.options.find(({ value }) => value === field.value);
  const unavailable = field.options.flatMap((option) =>
    option.disabled ? [`"${option.label}" is not possible. ${option.disabled}`] : [],
  );
  return { kind: 'choice', label, focused, note: chosen?.note, chosen: chosen?.label ?? '', unavailable };
}
