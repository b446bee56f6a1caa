import { homedir } from 'node:os';
import { checkBinding } from '../keymaps/resolve.ts';
import { loadConfig } from '../services/system/config/load.ts';
import { passwordFileOf } from '../services/system/config/password-file.ts';
import type { App } from './app.ts';
import { COMMANDS } from './commands/features.ts';
import { createApp } from './create-app.ts';
import type { Invocation } from './invocation.ts';
import { fallBackTo } from './panes/follow-changes.ts';
import { goToLocation } from './panes/go-to.ts';
import type { Pane } from './panes/pane.ts';

const GUARD_AFTER_MS = 50;

/** A location that cannot be shown is reported, and the pane opens nearby. */
async function openPane(app: App, pane: Pane, location: string): Promise<void> {
  try {
    await goToLocation(app, pane, await app.workspace.resolve(location));
  } catch (error) {
    app.report(error, location);
    const nearby = await app.workspace.resolve('.').catch(() => app.workspace.resolve(homedir()));
    await fallBackTo(pane, nearby);
  }
}

export async function runCommander({
  locations,
  readOnly,
  passwordFile,
  encoding,
  cdFile,
}: Invocation): Promise<void> {
  const config = await loadConfig((context, keys, command, userCommands) =>
    checkBinding(context, keys, command, (id) => COMMANDS.has(id) || userCommands.includes(id)),
  );
  let guarding: Promise<void> | undefined;
  const guard = () =>
    (guarding ??= import('../services/system/mounts/guard-calls.ts').then(({ guardCalls }) => guardCalls()));
  const app = createApp({
    config,
    readOnly,
    cdFile,
    passwordFile: passwordFileOf(passwordFile),
    encoding,
    requiresEncryption: passwordFile !== undefined,
    // A file that was opened without the guard would hang the process when it is closed on a dead mount.
    beforeOpening: guard,
  });
  // After the start, which it would slow, and before a pane can try a dead mount for the second time.
  setTimeout(guard, GUARD_AFTER_MS);
  app.perform(async () => {
    const [left, right] = app.panes;
    await openPane(app, left, locations[0] ?? '.');
    await openPane(app, right, locations[1] ?? '.');
    setImmediate(() => {
      for (const feature of app.features) Promise.resolve(feature.start?.(app)).catch(app.report);
    });
  });
}
