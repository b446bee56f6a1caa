import { writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { describeError } from '../services/base/errors/describe.ts';
import { escapeText } from '../services/base/text/escape.ts';
import { encodeName, toDiskPath } from '../services/base/text/names.ts';
import { workingFolder } from '../services/system/files/working-folder.ts';
import type { App } from './app.ts';
import type { StopReason } from './commands/command.ts';
import { hostFolderOf } from './panes/host-folder.ts';

export interface Lifecycle {
  quit(): Promise<void>;
  hangUp(): void;
  crash(error: unknown): void;
}

interface LifecycleOptions {
  readonly cdFile?: string;
  onUnattended(): void;
}

const CANCELLED_JOBS_MS = 10_000;
// A signal from the keyboard is meant for the program that has the terminal.
const KEYBOARD_SIGNALS = ['SIGINT', 'SIGQUIT'];

const absolute = (file: string) => (file.startsWith('/') ? file : `${workingFolder()}/${file}`);

/** Every way that the commander ends. Each restores the terminal and closes the devices. */
export function createLifecycle(app: App, { cdFile, onUnattended }: LifecycleOptions): Lifecycle {
  let stopping = false;
  let failed = false;

  function complain(error: unknown): void {
    failed = true;
    process.stderr.write(`purser: ${escapeText(describeError(error))}\n`);
  }

  async function tryTo(step: () => unknown): Promise<void> {
    try {
      await step();
    } catch (error) {
      complain(error);
    }
  }

  /** Only a hang-up lets jobs finish. On a quit they already have. */
  async function endJobs(reason: StopReason): Promise<void> {
    if (reason === 'hang-up' || reason === 'quit') return app.queue.drained();
    for (const task of app.queue.tasks().toReversed()) task.cancel();
    await Promise.race([app.queue.drained(), delay(CANCELLED_JOBS_MS)]);
  }

  async function stop(reason: StopReason, status: number, cause?: unknown): Promise<void> {
    const wasStopping = stopping;
    stopping = true;
    onUnattended();
    await app.terminal.close();
    if (cause) complain(new Error(`Stopped by a fault of its own: ${describeError(cause)}`));
    if (reason === 'hang-up' && !wasStopping) {
      for (const feature of app.features) await tryTo(() => feature.hangUp?.(app));
    }
    await endJobs(reason);
    if (wasStopping) return;
    const { endProcess } = await import('../services/system/processes/end-process.ts');
    const { waitUnlessMountIsDead } = await import('../services/system/mounts/dead-mounts.ts');
    let dead: string | undefined;
    // A step that hangs on a dead mount must not keep a vault elsewhere from being closed.
    const close = async (step: () => unknown) => {
      dead = (await waitUnlessMountIsDead(tryTo(step))) ?? dead;
    };
    await close(() => app.setView(undefined));
    if (cdFile && reason === 'quit') {
      await tryTo(() => writeFileSync(toDiskPath(absolute(cdFile)), encodeName(hostFolderOf(app.pane))));
    }
    for (const feature of app.features) await close(() => feature.stop?.(app, reason));
    for (const device of app.workspace.devices().toReversed()) await close(() => app.workspace.close(device));
    if (dead !== undefined)
      complain(new Error(`${dead} does not answer, so what is open there was not closed.`));
    await endProcess(status || Number(failed), { hasGivenUp: dead !== undefined });
  }

  for (const signal of ['SIGTERM', 'SIGINT', 'SIGQUIT'] as const) {
    process.on(signal, () => {
      if (!stopping && KEYBOARD_SIGNALS.includes(signal) && app.terminal.isHandedOver()) return;
      void stop('signal', 128 + constants.signals[signal]);
    });
  }
  const crash = (error: unknown) => void stop('crash', 1, error);
  process.on('uncaughtException', crash);
  // Something in the background failed. That is no reason to end the jobs of the user.
  process.on('unhandledRejection', (error) => app.report(error));

  return { crash, quit: () => stop('quit', 0), hangUp: () => void stop('hang-up', 0) };
}
