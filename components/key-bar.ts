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

export function keyBar(keys: readonly ButtonProps[], width: number): Span[] {
  for (const gap of ['  ', ' ']) {
    const spans = toSpans(keys, gap);
    if (widthOf(spans) <= width || keys.length < 2) return fitSpans(spans, width);
  }
  const least =
    DISPENSABLE.map((press) => keys.find((key) => key.press === press)).find(Boolean) ?? keys.at(-2);
  return keyBar(
    keys.filter((key) => key !== least),
    width,
  );
}
