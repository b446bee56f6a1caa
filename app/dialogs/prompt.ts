import type { App } from '../app.ts';
import { editLine, lineOf } from '../state/line-editor.ts';

export interface Prompt {
  readonly label: string;
  readonly value?: string;
  readonly placeholder?: string;
  onChange?(text: string): void;
  /** Gets the keys that do not edit, such as Up and Down. */
  onKey?(key: string): void;
}

/** One line of input in place of the status line, with the screen left in view. Undefined when cancelled. */
export function askLine(
  app: App,
  { label, value = '', placeholder, onChange, onKey }: Prompt,
): Promise<string | undefined> {
  let line = lineOf(value);
  return app.dialogs.open<string>((close) => ({
    takesText: () => true,
    props: () => ({ label, placeholder, ...line }),
    handle(input) {
      const before = line.text;
      const edited = editLine(line, input);
      line = edited ?? line;
      if (line.text !== before) onChange?.(line.text);
      if (edited || input.kind !== 'key') return;
      if (input.key === 'enter') close(line.text);
      else onKey?.(input.key);
    },
  }));
}
