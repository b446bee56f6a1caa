import type { Span, Style } from './spans.ts';
import type { TextFieldProps } from './text-field.ts';

/** Wrapped to the dialog's width. Further rows keep the first one's indent, or start at column `hang`. */
export type Paragraph =
  | string
  | (Style & { readonly text: string; readonly hang?: number; readonly hangRole?: Style['role'] })
  /** One row, which is cut where it is too long. */
  | { readonly spans: readonly Span[] };

export type FieldProps = {
  readonly label: string;
  readonly focused: boolean;
  /** A remark under the field. */
  readonly note?: string;
} & (
  | ({ readonly kind: 'text' } & TextFieldProps)
  | { readonly kind: 'check'; readonly checked: boolean }
  | { readonly kind: 'choice'; readonly chosen: string; readonly unavailable: readonly string[] }
);

export interface ListItemProps {
  readonly label: string;
  /** At the right: a key, a size, a state. */
  readonly detail?: string;
  /** Named at the left of the first item that belongs to it. */
  readonly group?: string;
  /** `detail` is a key. */
  readonly isKey?: boolean;
  /** Why it cannot be chosen. */
  readonly disabled?: string;
  /** Shown under the list while the cursor is on it. */
  readonly note?: string;
}

export interface ListProps {
  readonly items: readonly ListItemProps[];
  readonly cursor: number;
  readonly query?: TextFieldProps;
  /** Rows to reserve, so that the dialog keeps its size while the list is filtered. */
  readonly height: number;
  readonly showsGroups?: boolean;
  readonly hasNotes: boolean;
  readonly empty: string;
}

export interface ButtonProps {
  /** As the keymap names it, for a click. */
  readonly press: string;
  /** As people read it. */
  readonly key: string;
  readonly label: string;
  readonly focused?: boolean;
  /** Stray typing must never press it. */
  readonly irreversible?: boolean;
  /** It does not count yet. */
  readonly dim?: boolean;
}

export interface DialogProps {
  readonly title: string;
  readonly danger?: boolean;
  readonly wide?: boolean;
  readonly text?: readonly Paragraph[];
  /** Lines of `text` scrolled out of sight. */
  readonly scroll?: number;
  readonly fields?: readonly FieldProps[];
  readonly list?: ListProps;
  readonly error?: string;
  /** In the lower edge of the frame. */
  readonly hint?: string;
  readonly buttons: readonly ButtonProps[];
}
