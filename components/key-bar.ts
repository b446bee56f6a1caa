import type { ButtonProps } from './dialog-props.ts';
import { fitSpans, type Span, widthOf } from './spans.ts';

// When there is no room for all, these go first; then the last before Quit.
const DISPENSABLE = ['f9', 'f4', 'f7', 'f3', 'f6'];

function toSpans(keys: readonly ButtonProps[], gap: string): Span[] {
  return keys.flatMap(({ press, key, label }, index): Span[] => [
    { text: index === 0 ? '' : gap },
    { text: key, role: 'key', press },
    { text: ' ', press },
    { text: label, role: 'key_label', press },
  ]);
}

function layOut(keys: readonly ButtonProps[], width: number): Span[] {
  for (const gap of ['  ', ' ']) {
    const spans = toSpans(keys, gap);
    if (widthOf(spans) <= width || keys.length < 2) return fitSpans(spans, width);
  }
  const least =
    DISPENSABLE.map((press) => keys.find((key) => key.press === press)).find(Boolean) ?? keys.at(-2);
  return layOut(
    keys.filter((key) => key !== least),
    width,
  );
}

let last: { keys: readonly ButtonProps[]; width: number; spans: readonly Span[] } | undefined;

/** The same buttons give the same spans again, which then need not be drawn again. */
export function keyBar(keys: readonly ButtonProps[], width: number): readonly Span[] {
  const known = last?.width === width ? last : undefined;
  if (known?.keys.length === keys.length && keys.every((key, at) => key === known.keys[at]))
    return known.spans;
  last = { keys, width, spans: layOut(keys, width) };
  return last.spans;
}
