import { createHash } from 'node:crypto';
import { html, raw } from 'hono/html';
import { escapeText } from '../../base/text/escape.ts';
import { type Reply, textReply, withHeaders } from '../http/reply.ts';
import { urlOf } from '../http/urls.ts';
import type { Item } from '../share/share.ts';
import type { Visit } from '../visit.ts';
import { SCRIPT } from './script.ts';
import { STYLE } from './style.ts';

/** Whatever goes into an `html` template is escaped, unless it is itself markup. */
export type Markup = ReturnType<typeof html>;

export interface Page {
  readonly title: string;
  readonly summary?: string;
  /** The way back to the top. */
  readonly above?: readonly Pick<Item, 'name' | 'trail'>[];
  readonly content: Markup;
}

const hashOf = (source: string) => `'sha256-${createHash('sha256').update(source).digest('base64')}'`;
const POLICY = [
  "default-src 'none'",
  `script-src ${hashOf(SCRIPT)}`,
  `style-src ${hashOf(STYLE)}`,
  "img-src 'self' data:",
  "media-src 'self'",
  "frame-src 'self'",
  "form-action 'self'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join('; ');

export function renderPage({ title, summary, above = [], content }: Page): Reply {
  const crumbs = above.map(
    ({ name, trail }, index) =>
      html`<a href="${urlOf('browse', trail)}"${index === above.length - 1 && raw(' rel="up"')}>${label(name)}</a><span aria-hidden="true">/</span>`,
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
export function label(name: string, detail?: string): Markup {
  return html`<bdi>${escapeText(name)}${detail && html`<small>${escapeText(detail)}</small>`}</bdi>`;
}

export function formAction(path: string, { session }: Visit): string {
  return `${path}?form=${session.formKey}`;
}
