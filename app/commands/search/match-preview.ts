import { setTimeout as delay } from 'node:timers/promises';
import type { Paragraph } from '../../../components/dialog-props.ts';
import { causeOf } from '../../../services/base/errors/describe.ts';
import { isCancellation } from '../../../services/base/errors/failure.ts';
import { formatCount, formatSize } from '../../../services/base/text/quantities.ts';
import { cut } from '../../../services/base/text/width.ts';
import type { Place } from '../../../services/devices/device.ts';
import { findUnder } from '../../../services/operations/find/find.ts';
import type { Rules } from '../../../services/operations/find/rules.ts';

import { entriesOf } from '../../../services/operations/transfer/sources.ts';

import type { App } from '../../app.ts';

interface Tally {
  count: number;
  bytes: number;
  unreadable: number;
  readonly names: string[];
  isDone: boolean;
  trouble?: string;
}

const TYPING_PAUSE_MS = 150;
const NAMES_SHOWN = 12;
const NAMES_WIDTH = 60;

/** Counts what rules match, starting over whenever they change. */
export function createPreview(app: App, sources: readonly Place[]) {
  let current: { key: string; tally: Tally; abort: AbortController } | undefined;

  async function count(tally: Tally, readRules: () => Rules, signal: AbortSignal): Promise<void> {
    await delay(TYPING_PAUSE_MS, undefined, { signal });
    const rules = readRules();
    const onUnreadable = () => tally.unreadable++;
    for (const source of sources.flatMap(entriesOf)) {
      try {
        const start = await app.workspace.target(source);
        const withStart = (await start.device.stat(start.path)).kind !== 'folder';
        for await (const batch of findUnder(start, {
          rules,
          signal,
          withStart,
          withStats: true,
          onUnreadable,
        })) {
          for (const { kind, name, stat } of batch) {
            if (kind === 'folder' && rules.type !== 'folder') continue;
            if (tally.count++ < NAMES_SHOWN) tally.names.push(name);
            if (kind === 'file') tally.bytes += stat?.size ?? 0;
          }
          app.redraw();
        }
      } catch (error) {
        if (isCancellation(error)) throw error;
        onUnreadable();
      }
    }
    tally.isDone = true;
  }

  return {
    /** `key` changes whenever the rules do. */
    show(key: string, readRules: () => Rules): Paragraph[] {
      if (current?.key !== key) {
        current?.abort.abort();
        const tally: Tally = { count: 0, bytes: 0, unreadable: 0, names: [], isDone: false };
        current = { key, tally, abort: new AbortController() };
        count(tally, readRules, current.abort.signal)
          .catch((error) => Object.assign(tally, { trouble: causeOf(error) }))
          .finally(app.redraw);
      }
      return describe(current.tally);
    },
    stop: () => current?.abort.abort(),
  };
}

function describe({ count, bytes, unreadable, names, isDone, trouble }: Tally): Paragraph[] {
  if (trouble) return [{ text: trouble, dim: true }];
  const size = bytes > 0 ? `, ${formatSize(bytes)}` : '';
  const gaps = unreadable > 0 ? `; ${unreadable} unreadable` : '';
  const text = `${formatCount(count, 'match', 'matches')}${size}${gaps}${isDone ? '' : ' so far…'}`;
  return [{ text, bold: true }, cut(names.join(', '), NAMES_WIDTH, 'end')];
}
