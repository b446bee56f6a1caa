import type { DialogProps } from '../../components/dialog-props.ts';
import type { PromptProps } from '../../components/status-line.ts';
import type { Turns } from '../input/type-ahead.ts';
import type { Input } from '../terminal/input.ts';

export interface Dialog {
  /** Asked for at every frame. A prompt takes the status line and leaves the panes in view. */
  props(): DialogProps | PromptProps;
  /** Esc and Ctrl+C never get here: they close the dialog. */
  handle(input: Input): void;
  /** A field or a list item was clicked. */
  click?(item: number): void;
  takesText?(): boolean;
  /** The key of an irreversible answer that is given for the user, unless they seem to be typing. */
  readonly presumed?: string;
}

export interface OpenDialog extends Dialog {
  scroll: number;
  /** It came by itself, from a job, and not as the answer to a key. */
  readonly isUnprompted: boolean;
  readonly openedMs: number;
  cancel(): void;
}

export interface Dialogs {
  top(): OpenDialog | undefined;
  /** Resolves to what the dialog closes with: undefined when it is cancelled, also by `signal`. */
  open<T>(make: (close: (result?: T) => void) => Dialog, signal?: AbortSignal): Promise<T | undefined>;
  /** Cancels those that the user opened. The questions of jobs stay. */
  cancelOpenedByUser(): void;
  /** For when nobody is left to answer: cancels every dialog, now and from now on. */
  abandon(): void;
}

export function createDialogs(turns: Turns, redraw: () => void): Dialogs {
  let stack: readonly OpenDialog[] = [];
  let abandoned = false;

  return {
    top: () => stack.at(-1),

    open: (make, signal) =>
      new Promise((resolve) => {
        if (abandoned || signal?.aborted) return resolve(undefined);
        const isUnprompted = !turns.isTaken();
        const takeTurnBack = turns.giveUp();
        const cancel = () => close();
        const close: Parameters<typeof make>[0] = (result) => {
          if (!stack.includes(dialog)) return;
          stack = stack.filter((other) => other !== dialog);
          signal?.removeEventListener('abort', cancel);
          takeTurnBack();
          redraw();
          resolve(result);
        };
        const dialog: OpenDialog = { ...make(close), scroll: 0, isUnprompted, openedMs: Date.now(), cancel };
        signal?.addEventListener('abort', cancel);
        // What is being typed must not become the answer to a job's question.
        stack = isUnprompted && stack.at(-1)?.takesText?.() ? [dialog, ...stack] : [...stack, dialog];
        redraw();
      }),

    cancelOpenedByUser() {
      for (const dialog of stack) if (!dialog.isUnprompted) dialog.cancel();
    },

    abandon() {
      abandoned = true;
      for (const dialog of stack) dialog.cancel();
    },
  };
}
