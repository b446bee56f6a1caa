import type { Notice } from '../components/status-line.ts';
import type { Keys } from '../keymaps/resolve.ts';
import type { Job } from '../services/devices/jobs/job.ts';
import type { Queue } from '../services/devices/jobs/queue.ts';
import type { Task } from '../services/devices/jobs/task.ts';
import type { Workspace } from '../services/devices/workspace.ts';
import type { VisitedFolders } from '../services/operations/bookmarks/visited-folders.ts';
import type { Config } from '../services/system/config/config.ts';
import type { Command, Feature } from './commands/command.ts';
import type { Dialogs } from './dialogs/stack.ts';
import type { AnswerGuard } from './input/answer-guard.ts';
import type { NameStyler } from './panes/name-styles.ts';
import type { Pane } from './panes/pane.ts';
import type { Tabs } from './panes/tabs.ts';
import type { View } from './screen/view.ts';
import type { Terminal } from './terminal/terminal.ts';

/** The running commander, as commands see it. */
export interface App {
  readonly config: Config;
  readonly workspace: Workspace;
  readonly queue: Queue;
  readonly terminal: Terminal;
  readonly dialogs: Dialogs;
  readonly answerGuard: AnswerGuard;
  readonly keys: Keys;
  readonly features: readonly Feature[];
  readonly commands: ReadonlyMap<string, Command>;
  readonly passwordFile?: string;
  readonly styleOfName: NameStyler;

  readonly tabs: Tabs;
  readonly visitedFolders: VisitedFolders;
  /** The tabs on show: left, right. */
  readonly panes: readonly [Pane, Pane];
  /** The one that has the keyboard. */
  readonly pane: Pane;
  readonly otherPane: Pane;
  /** Gives a pane the keyboard, and shows it if it is a tab in the background. */
  activate(pane: Pane): void;

  readonly view: View | undefined;
  setView(view: View | undefined): void;
  /** When the user last pressed a key or clicked. */
  lastInputMs: number;
  /** Stays until the next key. */
  notice: Notice | undefined;
  notify(text: string): void;
  /** Shows an error as a notice. A cancellation is none. */
  report(error: unknown, location?: string): void;
  /** Short, lasting signs at the right of the status line. */
  readonly badges: ReadonlyMap<string, string>;
  setBadge(id: string, text: string | undefined): void;
  /** Draws once, soon. Keys, commands and running jobs do this by themselves. */
  redraw(): void;

  run(commandId: string): void;
  /** Runs work as a command is run: what it throws is reported, and keys wait for it. */
  perform(work: () => unknown): void;
  /** A command has kept the keys waiting for long enough to notice. */
  isBusy(): boolean;
  /** Lets keys through while the running command goes on with something slow. */
  releaseKeys(): void;
  /** The key to name in a message: "t", "Ctrl+S". */
  keyLabel(commandId: string): string;
  /** Queues a job. When it ends the user is told, with `quiet` only if it failed or has remarks. */
  start(job: Job, options?: { readonly quiet?: boolean }): Task;
  /** Runs another program on the terminal. */
  handOver<T>(work: () => Promise<T>): Promise<T>;
  /** Closes everything and exits, without asking. */
  exit(): Promise<void>;
}
