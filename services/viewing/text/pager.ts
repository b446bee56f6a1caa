import { causeOf } from '../../base/errors/describe.ts';
import { cancellation, isCancellation } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { openSource, type SourceFile } from '../source.ts';
import { decodeAll, detectEncoding } from './encodings.ts';
import { layOutJson } from './json-layout.ts';
import { createHighlighter } from './syntax/highlighter.ts';
import { type Language, languageOf } from './syntax/languages.ts';
import { createViewport, type Page, type Viewport, type ViewSettings } from './viewport.ts';

/** One that returns false has changed nothing. */
export type Step = (viewport: Viewport, pager: Pager) => unknown;

/** A file as pages of text or hex. Steps are taken in the order given, and never hold up the caller. */
export interface Pager {
  readonly page: Page;
  /** Why the last step failed. */
  readonly problem: string | undefined;
  /** How far a step that takes long has read. */
  readonly busyAt: number | undefined;
  readonly isFollowing: boolean;
  readonly language: Language | undefined;
  take(step: Step): void;
  /** Takes in what has changed in the file. */
  refresh(): void;
  follow(on: boolean): void;
  /** Stops the step in hand, and drops those that wait. */
  cancel(): void;
  close(): Promise<void>;
}

/** `raw` is the bytes as they are stored, with no colours. `json` has its JSON laid out. */
export type Form = 'usual' | 'raw' | 'json';

export interface PagerOptions extends Pick<ViewSettings, 'columns' | 'rows' | 'wrap'> {
  readonly isCompressed: boolean;
  readonly form?: Form;
  /** Colour codes are spelled out, as they are in the raw form. */
  readonly spellsCodes?: boolean;
  readonly signal: AbortSignal;
  onChange(): void;
}

const HEAD_BYTES = 16 * 1024;
const LANGUAGE_SAMPLE_BYTES = 2048;
const FOLLOW_INTERVAL_MS = 250;
const BUSY_REPORT_MS = 200;

export async function openPager(file: SourceFile, stat: Stat, options: PagerOptions): Promise<Pager> {
  const { columns, rows, wrap, isCompressed, form, signal, onChange } = options;
  const waiting: Step[] = [];
  let working: Promise<void> | undefined;
  let isCancelled = false;
  let reportedMs = Infinity;
  let busyAt: number | undefined;
  let problem: string | undefined;
  let following: NodeJS.Timeout | undefined;

  function onRead(position: number): void {
    if (isCancelled || signal.aborted) throw cancellation();
    if (performance.now() - reportedMs < BUSY_REPORT_MS) return;
    reportedMs = performance.now();
    busyAt = position;
    onChange();
  }

  const source = openSource(file, stat, {
    isCompressed,
    onRead,
    rewrite: form === 'json' ? layOutJson : undefined,
  });
  const head = await source.read(0, HEAD_BYTES);
  const { encoding, isBinary } = detectEncoding(head);
  const colors = form !== 'raw' && !options.spellsCodes;
  const sample = decodeAll(head.subarray(0, LANGUAGE_SAMPLE_BYTES), encoding);
  const language =
    form === 'json' ? 'json' : form === 'raw' || isBinary ? undefined : languageOf(file.path, sample);
  const repaint: Step = () => {};
  const highlighter =
    language &&
    createHighlighter(
      source,
      language,
      () =>
        void opened.then(
          () => signal.aborted || take(repaint),
          () => {},
        ),
    );
  const settings = { columns, rows, wrap, encoding, colors, hex: isBinary, query: '' };
  const viewport = createViewport(source, settings, highlighter);
  const opened: Promise<Page> = viewport.page();
  let page = await opened;

  async function attempt(step: Step): Promise<void> {
    const before = { page, problem, busyAt };
    isCancelled = false;
    reportedMs = performance.now();
    try {
      if ((await step(viewport, pager)) !== false) {
        page = await viewport.page();
        if (step !== repaint) problem = undefined;
      }
    } catch (error) {
      problem = isCancellation(error) ? 'Stopped.' : causeOf(error);
      viewport.returnTo(page);
    }
    const hasChanged = page !== before.page || problem !== before.problem || busyAt !== undefined;
    busyAt = undefined;
    if (hasChanged) onChange();
  }

  async function work(): Promise<void> {
    for (let step = waiting.shift(); step; step = waiting.shift()) await attempt(step);
    working = undefined;
  }

  function take(step: Step): void {
    waiting.push(step);
    working ??= work();
  }

  const catchUp: Step = async () => (await viewport.refresh()) && (following ? viewport.toEnd() : undefined);

  function refresh(): void {
    if (!waiting.includes(catchUp)) take(catchUp);
  }

  function follow(on: boolean): void {
    clearInterval(following);
    following = on ? setInterval(refresh, FOLLOW_INTERVAL_MS).unref() : undefined;
  }

  function cancel(): void {
    waiting.length = 0;
    isCancelled = true;
    follow(false);
  }

  const pager: Pager = {
    language,
    take,
    refresh,
    follow,
    cancel,
    get page() {
      return page;
    },
    get problem() {
      return problem;
    },
    get busyAt() {
      return busyAt;
    },
    get isFollowing() {
      return following !== undefined;
    },
    async close() {
      cancel();
      await working;
      highlighter?.forget();
      await source.close();
    },
  };
  return pager;
}
