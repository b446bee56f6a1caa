import type { WipeMode } from '../base/wiping/modes.ts';
import type { Place } from './device.ts';

/** Something that Purser did. Result sets, panes, undo and the log follow these. */
export type Change =
  /** Within one device. What lies under `from` came along. */
  | {
      readonly kind: 'renamed';
      readonly from: Place;
      readonly to: Place;
      readonly replaced?: boolean;
      /** Into the trash. Result sets and panes stay with the old place, where an undo brings it back. */
      readonly isTrashing?: boolean;
    }
  /** Copied, then wiped. Says nothing of what lies under `from`. */
  | { readonly kind: 'moved'; readonly from: Place; readonly to: Place }
  /** Gone, with all that lay under it. */
  | { readonly kind: 'wiped'; readonly place: Place; readonly mode: WipeMode }
  | { readonly kind: 'made-folder'; readonly place: Place }
  /** Made or changed in any other way. */
  | { readonly kind: 'written'; readonly place: Place };

/** One thing that the user asked for. Its changes may come in many batches, all with the same object. */
export interface Operation {
  readonly title: string;
  /** For one that undo cannot take back: what does instead. */
  readonly wayBack?: string;
}

export type ChangeListener = (operation: Operation, changes: readonly Change[]) => void;

export interface ChangeFeed {
  /** For whoever changed files, once it has happened. */
  announce(operation: Operation, changes: readonly Change[]): void;
  /** Until the returned function is called. */
  subscribe(listener: ChangeListener): () => void;
}

export function createChangeFeed(): ChangeFeed {
  const listeners = new Set<ChangeListener>();
  return {
    announce(operation, changes) {
      if (changes.length > 0) for (const listener of listeners) listener(operation, changes);
    },
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}
