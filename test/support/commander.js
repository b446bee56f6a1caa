import { onTestFinished } from 'vitest';
import { KEYS, runOnPty } from './pty.js';

/** Runs the built program, commander or CLI, on a PTY in a sandbox. It is killed when the test ends. */
export function startPurser(sandbox, args = [], { env, ...options } = {}) {
  const session = runOnPty(...sandbox.commandLine(args), {
    ...sandbox.user,
    cwd: sandbox.root,
    env: { ...sandbox.env, ...env },
    ...options,
  });
  onTestFinished(async () => {
    session.child.kill('SIGKILL');
    await session.exited;
  });
  return asCommander(session);
}

/** Adds the ways of a user of the commander to a session on a PTY. */
export function asCommander(session) {
  /** The button of an irreversible answer is dim until the answer counts. */
  function isReady(key) {
    const { active } = session.emulator.buffer;
    return session.lines().some((text, row) => {
      if (!text.includes(`[${key}] `)) return false;
      const line = active.getLine(active.baseY + row);
      const cells = Array.from({ length: line.length }, (_, column) => line.getCell(column));
      return cells.some(
        (cell, column) => line.translateToString(false, column, column + 3) === `[${key}]` && !cell.isDim(),
      );
    });
  }
  return Object.assign(session, {
    waitForButton: (key) => session.waitFor(() => isReady(key)),
    /** Gives an irreversible answer as a person does: once it counts, and with no other key until it is taken. */
    async confirm(key = 'y') {
      await session.waitForButton(key);
      session.send(key);
      await session.waitFor(() => !isReady(key));
    },
    /** Runs a command from the palette, by its id. */
    command: (id) => session.send(':', id, KEYS.enter),
  });
}
