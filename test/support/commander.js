import { onTestFinished } from 'vitest';
import { KEYS, runOnPty } from './pty.js';

/** Runs the built program, commander or CLI, on a PTY in a sandbox. It is killed when the test ends. */
export function startPurser(sandbox, args = [], { env, ...options } = {}) {
  const session = runOnPty(process.execPath, [sandbox.bin, ...args], {
    ...sandbox.user,
    cwd: sandbox.root,
    env: { ...sandbox.env, ...env },
    ...options,
  });
  onTestFinished(async () => {
    session.child.kill('SIGKILL');
    await session.exited;
  });
  return Object.assign(session, {
    /** Runs a command from the palette, by its id. */
    command: (id) => session.send(':', id, KEYS.enter),
  });
}
