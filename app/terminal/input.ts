/** A key is named as in a keymap: `j`, `J`, `space`, `ctrl+a`, `alt+left`, `f5`. */
export type Input =
  | { readonly kind: 'key'; readonly key: string }
  | { readonly kind: 'paste'; readonly text: string }
  | {
      readonly kind: 'click';
      readonly button: 'left' | 'right';
      readonly column: number;
      readonly row: number;
    }
  | { readonly kind: 'wheel'; readonly lines: number; readonly column: number; readonly row: number };

/** What a key types, if anything. */
export function typedBy(key: string): string | undefined {
  if (key === 'space') return ' ';
  return [...key].length === 1 ? key : undefined;
}
