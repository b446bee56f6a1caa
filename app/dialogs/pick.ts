import type { DialogProps, ListItemProps, Paragraph } from '../../components/dialog-props.ts';
import type { App } from '../app.ts';
import { editLine, lineOf } from '../state/line-editor.ts';
import { button } from './buttons.ts';

export interface PickItem<T> extends ListItemProps {
  readonly value: T;
  /** Typing exactly this puts the item first. */
  readonly id?: string;
  /** Other words that find it. */
  readonly synonyms?: string;
  /** Listed only when what is typed matches it. */
  readonly unlisted?: boolean;
}

export interface PickAction<T> {
  /** In a list that is filtered by typing, use a key that types nothing. */
  readonly key: string;
  readonly label: string;
  /** The list stays open. */
  run(value: T): unknown;
}

export interface Picker<T> extends Pick<DialogProps, 'title' | 'wide'> {
  readonly text?: readonly Paragraph[];
  /** A function is asked again at every frame. */
  readonly items: readonly PickItem<T>[] | (() => readonly PickItem<T>[]);
  /** Whether typing narrows the list. It does by default. */
  readonly filter?: boolean;
  /** The items that fit what is typed, the best first. By default each word must stand in the label. */
  narrow?(items: readonly PickItem<T>[], query: string): readonly PickItem<T>[];
  readonly placeholder?: string;
  readonly cursor?: number;
  /** The label of Enter. */
  readonly action?: string;
  readonly actions?: readonly PickAction<T>[];
  readonly empty?: string;
  readonly signal?: AbortSignal;
}

const PAGE = 10;
const STEPS: Readonly<Record<string, number>> = {
  up: -1,
  down: 1,
  'ctrl+p': -1,
  'ctrl+n': 1,
  tab: 1,
  pageup: -PAGE,
  pagedown: PAGE,
};
const PLAIN_STEPS: Readonly<Record<string, number>> = { k: -1, j: 1, home: -Infinity, end: Infinity };

const listed = <T>(items: readonly PickItem<T>[]) => items.filter(({ unlisted }) => !unlisted);

function narrowByWords<T>(items: readonly PickItem<T>[], query: string): readonly PickItem<T>[] {
  const wanted = query.trim().toLowerCase();
  const words = wanted.split(/ +/);
  const rank = ({ id, label, disabled }: PickItem<T>) => {
    if (id === wanted) return 0;
    return (label.toLowerCase().startsWith(wanted) ? 1 : 2) + (disabled ? 2 : 0);
  };
  return items
    .filter(({ label, id = '', synonyms = '' }) =>
      words.every((word) => `${label} ${id} ${synonyms}`.toLowerCase().includes(word)),
    )
    .sort((one, other) => rank(one) - rank(other));
}

/** One of a list. Undefined when cancelled. */
export function pick<T>(app: App, picker: Picker<T>): Promise<T | undefined> {
  const { title, wide, text, filter = true, actions = [], action = 'Choose' } = picker;
  const { narrow = narrowByWords, placeholder = 'type to narrow the list' } = picker;
  let query = lineOf('');
  let wantedCursor = picker.cursor ?? 0;

  function look() {
    const all = typeof picker.items === 'function' ? picker.items() : picker.items;
    const items = query.text.trim() === '' ? listed(all) : narrow(all, query.text);
    const cursor = Math.max(0, Math.min(wantedCursor, items.length - 1));
    return { all, items, cursor, current: items[cursor] };
  }

  return app.dialogs.open<T>((close) => {
    function accept(): void {
      const { current } = look();
      if (current && current.disabled === undefined) close(current.value);
    }

    return {
      takesText: () => filter,
      props() {
        const { all, items, cursor } = look();
        const list = {
          ...{ items, cursor, height: listed(all).length, showsGroups: query.text.trim() === '' },
          query: filter ? { ...query, placeholder } : undefined,
          hasNotes: (query.text === '' ? items : all).some(({ note, disabled }) => note ?? disabled),
          empty: all.length > 0 ? 'Nothing matches.' : (picker.empty ?? 'Nothing here.'),
        };
        const buttons = [
          ...(all.length > 0 ? [{ key: 'enter', label: action }, ...actions] : []).map(({ key, label }) =>
            button(key, label),
          ),
          button('escape', 'Close'),
        ];
        return { title, wide, text, list, buttons };
      },
      click(item) {
        wantedCursor = item;
        accept();
      },
      handle(input) {
        const { cursor, current } = look();
        const key = input.kind === 'key' ? input.key : '';
        const other = actions.find((candidate) => candidate.key === key);
        const step =
          input.kind === 'wheel' ? input.lines : (STEPS[key] ?? (filter ? undefined : PLAIN_STEPS[key]));
        if (key === 'enter') accept();
        else if (other) app.perform(() => current && other.run(current.value));
        else if (step) wantedCursor = cursor + step;
        else if (filter) {
          const edited = editLine(query, input) ?? query;
          if (edited.text !== query.text) wantedCursor = 0;
          query = edited;
        }
      },
    };
  }, picker.signal);
}
