import type { Input } from '../terminal/input.ts';

/** What the latest keys say about whether someone is typing text, as for a shell, and how fast. */
export interface Typing {
  note(input: Input): void;
  /** The last key was a character that nothing had a use for. */
  noteStray(): void;
  /** The last key has cancelled a dialog, so the rest of the text that it belongs to is to be dropped. */
  dropRest(): void;
  /** The last key is part of such a rest. */
  isDropping(): boolean;
  /** The last key could have been part of a text. */
  isPossible(): boolean;
  /** So could the key before it, and no pause lay between them. */
  isUnderWay(): boolean;
  /** Since the last pause or Enter, a letter that does not move the cursor came before the last key. */
  followsLetters(): boolean;
  /** The keys since the last pause include a stray one. */
  isLikely(): boolean;
  /** By when the next key would have come. Undefined after a single key. */
  nextKeyWithinMs(): number | undefined;
}

/** Keys that lie further apart than this are not one text. */
export const PAUSE_MS = 2000;
const REST_ENDS_MS = 700;
const GAPS_KEPT = 5;
const UNEVENNESS = 1.5;
const LETTER = /^(?![hjkl])\p{L}$/u;
const STEERING_KEY = /(^|\+)(up|down|left|right|home|end|pageup|pagedown|insert|delete|escape|f\d+)$/;

/** No text holds an arrow, a function key or a click. */
export function isSteering(input: Input): boolean {
  return input.kind === 'key' ? STEERING_KEY.test(input.key) : input.kind !== 'paste';
}

export function createTyping(): Typing {
  let lastMs: number | undefined;
  let gapsMs: number[] = [];
  let isUnderWay = false;
  let hasStrayed = false;
  let isDropping = false;
  let followsLetters = false;
  let lastKey = '';

  function nextKeyWithinMs(): number | undefined {
    const median = gapsMs.toSorted((one, other) => one - other)[gapsMs.length >> 1];
    return median === undefined ? undefined : median * UNEVENNESS;
  }

  return {
    note(input) {
      const nowMs = performance.now();
      const gapMs = nowMs - (lastMs ?? -Infinity);
      if (isSteering(input) || gapMs > Math.max(REST_ENDS_MS, nextKeyWithinMs() ?? 0)) isDropping = false;
      lastMs = isSteering(input) ? undefined : nowMs;
      if (lastMs === undefined) gapsMs = [];
      // The pace outlives a pause: the next line is typed no faster than the last.
      else if (gapMs <= PAUSE_MS) gapsMs = [...gapsMs, gapMs].slice(-GAPS_KEPT);
      isUnderWay = lastMs !== undefined && gapMs <= PAUSE_MS;
      if (!isUnderWay) hasStrayed = false;
      const key = input.kind === 'key' ? input.key : '';
      followsLetters = isUnderWay && key !== 'enter' && (followsLetters || LETTER.test(lastKey));
      lastKey = key;
    },
    noteStray() {
      hasStrayed = true;
    },
    isPossible: () => lastMs !== undefined,
    isUnderWay: () => isUnderWay,
    followsLetters: () => followsLetters,
    isLikely: () => hasStrayed,
    dropRest() {
      isDropping = true;
    },
    isDropping: () => isDropping,
    nextKeyWithinMs,
  };
}
