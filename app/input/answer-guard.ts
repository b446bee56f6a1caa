// Text that is typed or pasted into a pane presses keys at random. So an irreversible answer counts only
// with quiet on both sides of it, and a character that the dialog has no use for cancels the dialog.
import type { DialogProps } from '../../components/dialog-props.ts';
import type { OpenDialog } from '../dialogs/stack.ts';
import { type Input, typedBy } from '../terminal/input.ts';
import { isSteering, PAUSE_MS, type Typing } from './typing.ts';

export interface AnswerGuard {
  /** This dialog, or none, is on top in the frame just sent. `seen` resolves when the terminal has that. */
  onDrawn(dialog: OpenDialog | undefined, seen: () => Promise<void>): void;
  /**
   * `pass`: the dialog gets the input. `taken`: nobody does.
   * `after`: the dialog has been answered, and the input is for whatever comes next.
   */
  judge(dialog: OpenDialog, input: Input, facts: { isUsed: boolean; isClick: boolean }): Verdict;
  /** False if the last input was one that no text holds, such as F8. */
  mayBeTyping(): boolean;
  /** The last two keys could have been part of one text. */
  followsTyping(): boolean;
  /** The last key came in the midst of a line of words. */
  followsLetters(): boolean;
  /** The keys since the last pause include a character that nothing had a use for. */
  seemsToBeTyping(): boolean;
  /** The dialog's props, showing whether its irreversible answers count yet. */
  showReadiness(dialog: OpenDialog, props: DialogProps): DialogProps;
}

type Verdict = 'pass' | 'taken' | 'after';

interface Watched {
  readonly dialog: OpenDialog;
  phase: 'unseen' | 'early' | 'ready' | 'answered';
  answer?: string;
}

const MOMENT_MS = 400;
const UNKNOWN_PACE_MS = 1000;
const CANCELLED = 'Cancelled, because other keys were typed. Keys work again after a pause.';

function buttonsOf(dialog: OpenDialog): DialogProps['buttons'] {
  const props = dialog.props();
  return 'title' in props ? props.buttons : [];
}

const isGuarded = (dialog: OpenDialog) => buttonsOf(dialog).some(({ irreversible }) => irreversible);

export function createAnswerGuard(
  typing: Typing,
  host: { top(): OpenDialog | undefined; redraw(): void; notify(text: string): void },
): AnswerGuard {
  let watched: Watched | undefined;
  let wait: object | undefined;

  /** Only the latest wait counts. Keys that came while the process was busy are read before it ends. */
  function afterQuiet(ms: number, { dialog }: Watched, then: () => void): void {
    const mine = {};
    wait = mine;
    const end = () => {
      if (wait !== mine) return;
      if (host.top() === dialog) then();
      else watched = undefined;
      host.redraw();
    };
    setTimeout(() => setImmediate(end), ms);
  }

  function startMoment(state: Watched): void {
    state.phase = 'early';
    afterQuiet(typing.isLikely() ? PAUSE_MS : MOMENT_MS, state, () => {
      state.phase = 'ready';
    });
  }

  function hold(state: Watched, answer: string, unknownPaceMs = MOMENT_MS): void {
    Object.assign(state, { phase: 'answered', answer });
    afterQuiet(Math.max(MOMENT_MS, typing.nextKeyWithinMs() ?? unknownPaceMs), state, () => deliver(state));
  }

  /** A form may refuse the answer and stay open. It then starts afresh with its next frame. */
  function deliver({ dialog, answer = '' }: Watched): void {
    watched = wait = undefined;
    dialog.handle({ kind: 'key', key: answer });
  }

  function refuse(dialog: OpenDialog, state?: Watched): Verdict {
    typing.noteStray();
    // Where there is no Cancel, as under a new recovery key, closing the dialog is itself the loss.
    if (buttonsOf(dialog).some(({ press }) => press === 'escape')) {
      dialog.cancel();
      typing.dropRest();
      host.notify(CANCELLED);
    } else if (state) startMoment(state);
    return 'taken';
  }

  function judgeAfterAnswer(state: Watched, input: Input): Verdict {
    // A click may be on Cancel.
    if (input.kind === 'click' || input.kind === 'wheel') return 'pass';
    if (isSteering(input)) {
      deliver(state);
      return 'after';
    }
    const { answer = '', dialog } = state;
    // Many end a `y` with Enter, or press it twice.
    const isHabit = input.kind === 'key' && [answer, 'enter'].includes(input.key) && !dialog.presumed;
    if (!isHabit) return refuse(dialog, state);
    hold(state, answer);
    return 'taken';
  }

  return {
    mayBeTyping: typing.isPossible,
    followsTyping: typing.isUnderWay,
    followsLetters: typing.followsLetters,
    seemsToBeTyping: typing.isLikely,

    onDrawn(dialog, seen) {
      if (watched?.dialog === dialog) return;
      watched = wait = undefined;
      if (!dialog || !isGuarded(dialog)) return;
      const state: Watched = { dialog, phase: 'unseen' };
      watched = state;
      void seen().then(() => {
        if (watched !== state) return;
        if (dialog.presumed && !typing.isLikely()) hold(state, dialog.presumed, UNKNOWN_PACE_MS);
        else startMoment(state);
        host.redraw();
      });
    },

    judge(dialog, input, { isUsed, isClick }) {
      if (!isGuarded(dialog)) return 'pass';
      const state = watched?.dialog === dialog && watched.phase !== 'unseen' ? watched : undefined;
      if (state?.phase === 'answered') return judgeAfterAnswer(state, input);
      if (dialog.presumed && !state && !isSteering(input)) return refuse(dialog);
      const key = input.kind === 'key' ? input.key : '';
      const isText = input.kind === 'paste' || typedBy(key) !== undefined;
      const isForField = isText && !isClick && dialog.takesText?.();
      const answer = buttonsOf(dialog).find(({ press, irreversible }) => irreversible && press === key);

      if (answer && !isForField) {
        if (state && state.phase !== 'early') {
          if (isClick) return 'pass';
          hold(state, key);
        } else {
          if (state) startMoment(state);
          host.notify(`Too soon to count. Read the question, then press ${answer.key}.`);
        }
        return 'taken';
      }
      if (isClick || isSteering(input)) return 'pass';
      if (isText && !isUsed && !isForField) return refuse(dialog, state);
      if (state) startMoment(state);
      return 'pass';
    },

    showReadiness(dialog, props) {
      const { phase, answer } = (watched?.dialog === dialog && watched) || {};
      const buttons = props.buttons.map((button) => ({
        ...button,
        ...(button.irreversible && { dim: phase !== 'ready' && phase !== 'answered' }),
        ...(phase === 'answered' && { focused: button.press === answer }),
      }));
      return { ...props, buttons, ...(phase === 'answered' && { hint: 'Going ahead, unless you type on' }) };
    },
  };
}
