import type { Answers } from '../../services/base/jobs/control.ts';
import type { Device, Place } from '../../services/devices/device.ts';
import type { Task } from '../../services/devices/jobs/task.ts';
import { READ_ONLY_REASON } from '../../services/devices/read-only.ts';
import type { App } from '../app.ts';
import type { Lens } from '../panes/lens.ts';
import type { Pane, PaneEntry } from '../panes/pane.ts';

/** What keys, the Do menu and the palette run. */
export interface Command {
  /** Keymaps name it, so it never changes. */
  readonly id: string;
  readonly title: string;
  /** The keymap context that it belongs to: `pane` by default. */
  readonly context?: string;
  /** One short word, to be on the key bar. */
  readonly label?: string;
  /** False keeps it out of the Do menu. `first` is for what applies only in a mode of its own. */
  readonly menu?: false | 'first';
  /** True blocks it under --read-only. The devices would refuse too, but only after the dialogs. */
  readonly changesFiles?: boolean;
  /** Why it does not apply now, if it does not. Asked at every frame when there is a label. */
  blocked?(app: App): string | undefined;
  /** What it throws is shown to the user. Heavy code is loaded here, by `import()`. */
  run(app: App): unknown;
}

/** A group of commands, and where it hooks into the commander's life. */
export interface Feature {
  /** Its heading in the help. */
  readonly title: string;
  readonly commands: readonly Command[];
  /** Once, after the first listing is on screen. */
  start?(app: App): unknown;
  /** Enter on a file that is no container. */
  openFile?(app: App, item: PaneEntry): Promise<void>;
  /** The lens that a pane gets by itself in this folder. */
  lensFor?(app: App, pane: Pane, folder: Place): Lens | undefined;
  /** A tab was closed, so whatever is kept for its pane can go. */
  onTabClosed?(pane: Pane): void;
  /** Who answers the questions of jobs. */
  answers?(app: App): Answers;
  /** Shows a task that ended with problems or remarks. */
  reportTask?(app: App, task: Task): Promise<void>;
  /** Before the user closes a device, or quits. False keeps it open. */
  mayClose?(app: App, device: Device): Promise<boolean>;
  /** At once when the terminal hangs up, while jobs may still run. */
  hangUp?(app: App): unknown;
  /** Last, when jobs have ended and before the devices close. Only on `quit` was the user asked. */
  stop?(app: App, reason: StopReason): unknown;
}

export type StopReason = 'quit' | 'hang-up' | 'signal' | 'crash';

export function whyBlocked(app: App, command: Command): string | undefined {
  return command.changesFiles && app.workspace.readOnly ? READ_ONLY_REASON : command.blocked?.(app);
}

/** For `blocked`. */
export function needsEntry({ pane }: App): string | undefined {
  return pane.state.rows.length === 0 ? 'There is nothing here to act on.' : undefined;
}
