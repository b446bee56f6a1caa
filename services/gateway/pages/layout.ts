import { createHash } from 'node:crypto';
import { html, raw } from 'hono/html';
import { escapeText } from '../../base/text/escape.ts';
import { type Reply, textReply, withHeaders } from '../http/reply.ts';
import { urlOf } from '../http/urls.ts';
import type { RequestContext } from '../request-context.ts';
import type { ShareEntry } from '../share/share.ts';
import { SCRIPT } from './script.ts';
import { STYLE } from './style.ts';

/** Whatever goes into an `html` template is escaped, unless it is itself markup. */
export type Markup = ReturnType<typeof html>;

export interface Page {
  readonly title: string;
  readonly summary?: string;
  /** The way back to the top. */
  readonly above?: readonly Pick<ShareEntry, 'name' | 'segments'>[];
  readonly content: Markup;
}

const hashOf = (source: string) => `'sha256-${createHash('sha256').update(source).digest('base64')}'`;
const POLICY = [
  "default-src 'none'",
  `script-src ${hashOf(SCRIPT)}`,
  `style-src ${hashOf(STYLE)}`,
  "img-src 'self' data:",
  "connect-src 'self'",
  "media-src 'self'",
  "frame-src 'self'",
  "form-action 'self'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join('; ');

export function renderPage({ title, summary, above = [], content }: Page): Reply {
  const crumbs = above.map(
    ({ name, segments }, index) =>
      html`<a href="${urlOf('browse', segments)}"${index === above.length - 1 && raw(' rel="up"')}>${label(name)}</a><span aria-hidden="true">/</span>`,
  );
  const page = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeText(title)} · Purser</title>
<link rel="icon" href="data:,">
<style>${raw(STYLE)}</style>
</head>
<body>
<header>
${crumbs.length > 0 && html`<nav class="crumbs soft" aria-label="Folders above">${crumbs}</nav>`}
<h1>${label(title)}</h1>
${summary && html`<p class="soft">${escapeText(summary)}</p>`}
</header>
<main>${content}</main>
<footer>Shared with Purser</footer>
<script>${raw(SCRIPT)}</script>
</body>
</html>
`;
  return withHeaders(textReply('text/html', String(page)), { 'content-security-policy': POLICY });
}

/** A name as the panes show it, kept from reordering the text around it. */
export function label(name: string): Markup {
  return html`<bdi>${escapeText(name)}</bdi>`;
}

export function formAction(path: string, { session }: RequestContext): string {
  return `${path}?form=${session.formKey}`;
}

const SHEET = 'M6 3h8l5 5v13H6zM14 3v5h5';

const OUTLINES = {
  folder: 'M3 5h6l2 3h10v11H3z',
  other: SHEET,
  html: `${SHEET}M11 12l-2 2.5 2 2.5M14 12l2 2.5-2 2.5`,
  audio: 'M9 18V6l10-2v12M9 18a2.5 2.5 0 1 1 0-.1M19 16a2.5 2.5 0 1 1 0-.1',
  video: 'M3 6h13v12H3zM16 11l5-3v8l-5-3',
  image: 'M4 4h16v16H4zM4 17l5-6 7 9M14 16l2-2 4 4M15.5 8.5h.1',
  play: 'M7 4l13 8-13 8z',
  shuffle: 'M3 7h4l9 10h5M3 17h4l9-10h5M18 4l3 3-3 3M18 14l3 3-3 3',
  previous: 'M15 5l-7 7 7 7',
  next: 'M9 5l7 7-7 7',
};

export function icon(name: keyof typeof OUTLINES): Markup {
  return html`<svg class="${name}" viewBox="0 0 24 24" aria-hidden="true"><path d="${OUTLINES[name]}"/></svg>`;
}
