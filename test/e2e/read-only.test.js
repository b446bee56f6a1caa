import { expect, test, vi } from 'vitest';
import { COMMANDS } from '../../app/commands/features.ts';
import { startPurser } from '../support/commander.js';
import { writeTree } from '../support/files.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';
import { snapshot } from '../support/snapshot.js';
import { makeVault } from '../support/vault.js';

// These end the session, or would reach beyond the test's own files if the guard were broken.
const LEFT_OUT =
  /^(app\.(quit|suspend|menu|palette)|pane\.(?!open$).*|usage\.held|file\.wipe-free-space|gateway\.\w+)$/;
const AGREEING = ['y', KEYS.enter, 'y', KEYS.enter, 'y'];

/** Keys that are typed ahead fill in a form, but are too soon for a confirmation. A repaint shows if one is left. */
async function agree(session) {
  const start = session.output.length;
  session.send(...AGREEING, KEYS.ctrl('l'));
  await session.waitFor(() => /\[2J[\s\S]*[┘─]/.test(session.output.slice(start)));
  await new Promise((resolve) => session.emulator.write('', resolve));
  await session.waitFor(() => session.lines().slice(-3).join('').trim() !== '');
  if (session.screen().includes('[y] ')) await session.confirm();
}

/** Runs each command on a file, and agrees to whatever it asks. Tells whether anything has changed. */
async function changesAfter(ids, location, flags) {
  const sandbox = createSandbox({
    'left/a.txt': 'same',
    'left/b.txt': 'same',
    'right/': '',
    'set.m3u': 'left/a.txt\n',
  });
  await makeVault(sandbox.path('safe.cdb'), { 'a.txt': 'same', 'b.txt': 'same' });
  writeTree(sandbox.home, { editor: 'echo edited >> "$1"' });
  const env = { PURSER_PASSWORD_FILE: sandbox.passwordFile, EDITOR: `/bin/sh ${sandbox.home}/editor` };
  const before = snapshot(sandbox.root, sandbox.home);
  const session = startPurser(sandbox, [...flags, location, 'right'], { env });
  await session.waitFor('a.txt');
  for (const [turn, id] of ids.entries()) {
    session.command(id);
    await agree(session);
    // Keys are handled in order, so the mark shows once all before it are done. A job's report may get between.
    await vi.waitFor(async () => {
      session.send(KEYS.escape.repeat(4), 'g', `${sandbox.root}/${location}`, KEYS.enter);
      session.send(':', `turn-${turn}-ended`);
      await session.waitFor(`turn-${turn}-ended`, 3000);
    }, 60_000);
    session.send(KEYS.escape);
  }
  session.child.kill('SIGHUP');
  await session.exited;
  const after = snapshot(sandbox.root, sandbox.home);
  return Object.keys({ ...before, ...after }).filter((path) => before[path] !== after[path]);
}

const ALL = [...COMMANDS.values()]
  .filter(
    ({ id, context = 'pane' }) =>
      context === 'pane' && !LEFT_OUT.test(id) && !/^(cursor|sort|mark)\./.test(id),
  )
  .map(({ id }) => id);

test.each(['left/', 'safe.cdb/', 'set.m3u/'])(
  'no command changes anything in %s under --read-only',
  async (location) => {
    expect(await changesAfter(ALL, location, ['--read-only'])).toEqual([]);
  },
  180_000,
);

test.each(['file.mkdir', 'file.empty'])('the same keys make %s change files without it', async (id) => {
  expect(await changesAfter([id], 'left/', [])).not.toEqual([]);
});
