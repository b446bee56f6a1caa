import { expect } from 'vitest';
import { startPurser } from './commander.js';
import { KEYS } from './pty.js';

export const SESSION_TREE = {
  'from/1-secret': 'secret',
  'from/2-clash': 'new',
  'from/3-song.mp3': 'song',
  'to/2-clash': 'old',
};

/** In a commander on `from` and `to`: a wipe that `gate` holds, a move with a conflict behind it, and an unsaved set. */
export async function leaveWorkRunning(session, gate) {
  await session.waitFor('3-song.mp3');
  session.send(KEYS.home, 'w');
  await session.waitFor('cannot be undone');
  await session.confirm();
  await gate.reached();
  await session.waitForGone('1-secret');
  session.send(KEYS.ctrl('a'), 'm');
  await session.waitFor('Move 2 items');
  session.send(KEYS.enter);
  await session.waitForGone('[Enter] Move');
  session.send('f');
  await session.waitFor('Older than');
  session.send('*.mp3', KEYS.enter);
  await session.waitFor(/result set[\s\S]*1 .*3-song\.mp3/);
}

/** The jobs have finished, the conflict was skipped, and the next start says so and has the set. */
export async function expectWorkFinished(sandbox) {
  expect(sandbox.tree()).toEqual({ 'from/2-clash': 'new', 'to/2-clash': 'old', 'to/3-song.mp3': 'song' });
  const next = startPurser(sandbox, [], { columns: 120 });
  await next.waitFor(/The connection dropped[\s\S]*Kept 1 unsaved result set[\s\S]*Done: Wipe 1 file/);
  expect(next.screen()).toMatch(/Incomplete: Move.*1 skipped[\s\S]*2-clash/);
  return next;
}
