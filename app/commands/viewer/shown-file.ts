import { setTimeout as delay } from 'node:timers/promises';
import { causeOf } from '../../../services/base/errors/describe.ts';
import { isCancellation, refusal } from '../../../services/base/errors/failure.ts';
import { createLimiter } from '../../../services/base/jobs/limit.ts';
import { type Device, isReference, type Place } from '../../../services/devices/device.ts';
import { isRemote } from '../../../services/devices/result-set/reference.ts';
import { openPreview, type Preview } from '../../../services/viewing/preview.ts';
import type { Form, Step } from '../../../services/viewing/text/pager.ts';
import type { App } from '../../app.ts';
import type { PaneEntry } from '../../panes/pane.ts';

/** One entry in a viewer, from the moment the cursor reaches it until the cursor leaves. */
export interface ShownFile {
  readonly item: PaneEntry;
  readonly form: Form;
  /** Aborted when it is closed. */
  readonly signal: AbortSignal;
  /** Never rejects. */
  readonly loaded: Promise<void>;
  readonly file: Place | undefined;
  readonly preview: Preview | undefined;
  /** Why there will be no preview. */
  readonly problem: string | undefined;
  /** Keys that come while a text still loads are not lost. */
  take(step: Step): void;
  close(): void;
}

export interface ShowOptions {
  readonly columns: number;
  readonly rows: number;
  readonly wrap: boolean;
  readonly form: Form;
  /** A quick view waits for the cursor to rest, and never asks for a password. */
  readonly isQuick: boolean;
  /** Shows how the entry differs from this file. */
  readonly comparedWith?: Place;
}

const CURSOR_REST_MS = 40;
// A larger picture would keep a slow line busy for many seconds.
const MAX_SHARP_SIDE = 1920;
// One slow file then delays no other, and a hung mount cannot take the whole thread pool.
const limitLoads = createLimiter(2);

function withoutQuestions({ device, path }: Place): Place {
  const read: Device['read'] = (file, options) => device.read(file, { ...options, neverAsks: true });
  return { device: { ...device, read }, path };
}

export function showFile(
  app: App,
  item: PaneEntry,
  { isQuick, comparedWith, ...options }: ShowOptions,
): ShownFile {
  const { workspace } = app;
  const abort = new AbortController();
  const { signal } = abort;
  let file: Place | undefined;
  let preview: Preview | undefined;
  let problem: string | undefined;

  async function sharpSide(): Promise<number> {
    const graphics = await app.terminal.graphics();
    if (!graphics) return 0;
    return Math.min(
      MAX_SHARP_SIDE,
      Math.max(options.columns * graphics.cellWidth, options.rows * graphics.cellHeight),
    );
  }

  async function load(): Promise<void> {
    if (isQuick) await delay(CURSOR_REST_MS, undefined, { signal });
    const { entry, place } = item;
    if (isQuick && isReference(entry) && !isRemote(entry) && !workspace.find(entry.handle))
      throw refusal(`${entry.handle} is not open. Press ${app.keyLabel('file.view')} to open it.`);
    const target = await workspace.target(place);
    file = target;
    const opened = await limitLoads<Preview | string>(async () => {
      signal.throwIfAborted();
      const all = { ...options, signal, sharpSide, onChange: app.redraw };
      return comparedWith
        ? (await import('../../../services/viewing/diff/open-diff.ts')).openDiff(comparedWith, target, all)
        : openPreview(isQuick ? withoutQuestions(target) : target, all);
    });
    if (typeof opened === 'string') problem = opened;
    else preview = opened;
  }

  const loaded = load()
    .catch((error) => {
      problem = isCancellation(error) ? 'Not opened.' : causeOf(error);
    })
    .then(app.redraw);
  const pager = () => (preview?.kind === 'text' ? preview.pager : undefined);

  return {
    ...{ item, signal, loaded, form: options.form },
    get file() {
      return file;
    },
    get preview() {
      return preview;
    },
    get problem() {
      return problem;
    },
    take: (step) => void loaded.then(() => signal.aborted || pager()?.take(step)),
    close() {
      abort.abort();
      // Its device may be closed already, and there is nobody left to tell.
      loaded.then(() => pager()?.close()).catch(() => {});
    },
  };
}
