import { html } from 'hono/html';
import { formatNumber } from '../../base/text/quantities.ts';
import { icon, type Markup } from './layout.ts';

const PAGE_SIZE = 500;

export interface Paged<T> {
  readonly items: readonly T[];
  /** How many items come before these. */
  readonly offset: number;
  readonly total: number;
}

export function pageOf<T>(all: readonly T[], query: URLSearchParams): Paged<T> {
  const asked = Number.parseInt(query.get('page') ?? '', 10) || 1;
  const offset = Math.max(0, Math.min(asked, Math.ceil(all.length / PAGE_SIZE)) - 1) * PAGE_SIZE;
  return { items: all.slice(offset, offset + PAGE_SIZE), offset, total: all.length };
}

export function pager(url: string, { offset, total }: Paged<unknown>): Markup | undefined {
  const [page, pages] = [offset / PAGE_SIZE + 1, Math.ceil(total / PAGE_SIZE)];
  if (pages <= 1) return undefined;
  const pageUrl = (number: number) => `${url}${url.includes('?') ? '&' : '?'}page=${number}`;
  return stepper({
    previous: page > 1 ? pageUrl(page - 1) : undefined,
    next: page < pages ? pageUrl(page + 1) : undefined,
    position: `Page ${formatNumber(page)} of ${formatNumber(pages)}`,
  });
}

export interface Steps {
  readonly previous?: string;
  readonly next?: string;
  readonly position: string;
}

export function stepper({ previous, next, position }: Steps): Markup {
  const back = html`${icon('previous')}Previous`;
  const forward = html`Next${icon('next')}`;
  return html`<nav class="bar" aria-label="Previous and next">
${previous ? html`<a class="button" rel="prev" href="${previous}">${back}</a>` : html`<span class="button">${back}</span>`}
<span class="soft">${position}</span>
${next ? html`<a class="button" rel="next" href="${next}">${forward}</a>` : html`<span class="button">${forward}</span>`}
</nav>`;
}
