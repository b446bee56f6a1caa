import { html } from 'hono/html';
import type { Markup } from './layout.ts';

const SHEET = 'M6 3h8l5 5v13H6zM14 3v5h5';

const OUTLINES = {
  folder: 'M3 5h6l2 3h10v11H3z',
  other: SHEET,
  html: `${SHEET}M11 12l-2 2.5 2 2.5M14 12l2 2.5-2 2.5`,
  audio: 'M9 18V6l10-2v12M9 18a2.5 2.5 0 1 1 0-.1M19 16a2.5 2.5 0 1 1 0-.1',
  video: 'M3 6h13v12H3zM16 11l5-3v8l-5-3',
  image: 'M4 4h16v16H4zM4 17l5-6 7 9M14 16l2-2 4 4M15.5 8.5h.1',
  play: 'M7 4l13 8-13 8z',
  previous: 'M15 5l-7 7 7 7',
  next: 'M9 5l7 7-7 7',
};

export function icon(name: keyof typeof OUTLINES): Markup {
  return html`<svg class="${name}" viewBox="0 0 24 24" aria-hidden="true"><path d="${OUTLINES[name]}"/></svg>`;
}
