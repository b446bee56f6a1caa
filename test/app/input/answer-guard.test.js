import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { openWith } from '../../../app/commands/helpers/launch.ts';
import { askConflict } from '../../../app/commands/jobs/questions.ts';
import { askAboutUnsaved } from '../../../app/commands/sets/save.ts';
import { askCommandLine } from '../../../app/commands/shell/ask-line.ts';
import { guardAgainstStrayLine } from '../../../app/commands/shell/stray-line.ts';
import { trashSelection } from '../../../app/commands/trash/trash.ts';
import { wipeModeField } from '../../../app/commands/wipe/mode-field.ts';
import { choose, confirm } from '../../../app/dialogs/choose.ts';
import { askForm } from '../../../app/dialogs/form.ts';
import { createDialogs } from '../../../app/dialogs/stack.ts';
import { createAnswerGuard } from '../../../app/input/answer-guard.ts';
import { createRouter } from '../../../app/input/router.ts';
import { createTurns, createTypeAhead } from '../../../app/input/type-ahead.ts';
import { createTyping, PAUSE_MS } from '../../../app/input/typing.ts';
import { createKeyDecoder } from '../../../app/terminal/key-decoder.ts';
import { resolveKeymap } from '../../../keymaps/resolve.ts';
import { KEYS } from '../../support/pty.js';

/** Lines meant for a shell or a chat. */
const STRAY_LINES = [
  'which python3',
  'why is my disk full',
  'wyoming is dry',
  'w yesterday',
  'w',
  'yum update',
  'yes',
  'a snowy day',
  'ask my lawyer',
  'now you know',
  'wc -l notes',
  'make',
  'mv a b',
  'm yaml',
  'cd',
  'cp one two',
  'c',
  'nano notes',
  'npm test',
  'oops',
  'OK then',
  'No way',
  'qdbus',
  'qsub job',
];

/** These hold `!`, `o` or `T`, which may act without a question. */
const LINES_WITH_RUNNING_KEYS = [
  'storm warning',
  'an orm is slow',
  'orm is slow',
  'to shred it',
  'stop',
  'another',
  'open notes',
  'sudo !!',
  'sudo !rm',
  'tar cf all.tar !(old)',
  '[ ! -d a ] || rm a',
  '#!/bin/sh',
  'ha! > a',
  'nuts!rm it',
  'Yes! rm it',
  '!make',
  'The end',
  'ls -lT',
  'sT',
];

beforeEach(() =>
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setImmediate', 'Date', 'performance'] }),
);
afterEach(() => vi.useRealTimers());

const wait = (ms) => vi.advanceTimersByTimeAsync(ms);
const side = { location: '/a', stat: { kind: 'file', size: 1, mtimeMs: 0 } };
const FILE = {
  entry: { name: 'a' },
  place: { device: { handle: '', hostPath: (path) => path }, path: '/a' },
};
const askTarget = (app) =>
  askForm(app, {
    title: 'To',
    fields: { to: { kind: 'text', label: 'To' } },
    action: 'Go',
    submit: () => true,
  });
const askWipe = (app) =>
  askForm(app, {
    title: 'Wipe',
    fields: { mode: wipeModeField('fips') },
    action: 'Wipe',
    actionKey: 'y',
    submit: () => true,
  });

/** The worst case of each command: every move wipes, every copy meets its name. True where something is lost. */
const COMMANDS = {
  'file.wipe': askWipe,
  'file.move': async (app) => (await askTarget(app)) && askWipe(app),
  'file.copy': async (app) =>
    (await askTarget(app)) &&
    ['overwrite', 'newer'].includes((await askConflict(app, { source: side, target: side })).choice),
  'file.trash': trashSelection,
  'file.open-with': (app) => openWith(app, FILE),
  async 'shell.run'(app) {
    const mayRun = guardAgainstStrayLine(app);
    const typed = await askCommandLine(app, 'screen', []);
    if (typed && (await mayRun(typed.text))) app.start({ title: `Run ${typed.text}` });
  },
  'app.quit': (app) =>
    askAboutUnsaved(
      { ...app, workspace: { readOnly: true } },
      { references: { all: () => [], title: 'set', unsaved: true } },
    ),
};

/** The commander's own keymap, input and dialogs, on a clock that the test turns. A frame takes `lagMs` to be seen. */
function startInput({ lagMs = 0, commands, keymap = 'classic', helpers = [] } = {}) {
  const lost = [];
  const ran = [];
  const started = [];
  const seen = () => new Promise((resolve) => setTimeout(resolve, lagMs));
  const redraw = () => setImmediate(() => app.answerGuard.onDrawn(dialogs.top(), seen));
  const turns = createTurns(() => typeAhead.deliver());
  const dialogs = createDialogs(turns, redraw);
  const typing = createTyping();
  const notify = () => {};
  const app = {
    ...{ dialogs, redraw, notify },
    answerGuard: createAnswerGuard(typing, { top: dialogs.top, redraw, notify }),
    keys: resolveKeymap(keymap, {}),
    keyLabel: (id) => id,
    commands: new Map(),
    config: { helpers },
    workspace: { target: (place) => place },
    pane: {
      place: FILE.place,
      history: { back: [] },
      current: () => FILE,
      selection: () => [FILE],
      marked: () => [],
      update() {},
    },
    panes: [],
    queue: { tasks: () => [] },
    start: ({ title }) => started.push(title) && { ended: Promise.resolve() },
    terminal: { size: () => ({ columns: 80, rows: 24 }) },
    perform: (work) => turns.take(work, (error) => lost.push(error)),
    run: (id) =>
      app.perform(async () => {
        ran.push(id);
        if (await { ...COMMANDS, ...commands }[id]?.(app)) lost.push(id);
      }),
  };
  const typeAhead = createTypeAhead(turns, createRouter(app, typing), () => false);
  const decoder = createKeyDecoder();
  /** Text is sent at once, and a number is a wait. In the end all timers run out. */
  async function play(...steps) {
    for (const step of [...steps, 10_000]) {
      if (typeof step === 'number') await wait(step);
      else typeAhead.add(decoder.feed(Buffer.from(step)));
    }
    return lost;
  }
  return { play, ran, started, dialogs };
}

const paste = (text) => `\x1b[200~${text}\x1b[201~`;

/**
 * What a line may start unasked. A `T` may trash, which can be undone. A line that begins with `!` or `o` is
 * the way to run its rest, and `h`, `j`, `k` and `l` before that key may have moved the cursor.
 */
function jobsAllowedFor(line) {
  const [, key, rest] = /^[hjkl]*([!o])(.+)/.exec(line) ?? [];
  return [
    ...(line.includes('T') ? ['Trash a'] : []),
    ...(key === '!' ? [`Run ${rest}`] : []),
    ...(key === 'o' && !/^rm\b/.test(rest) ? [`Edit a in ${rest.split(' ')[0]}`] : []),
  ];
}

test('shell lines and prose destroy nothing and run nothing from their midst, typed at any speed or pasted', async () => {
  const line = fc.oneof(
    { arbitrary: fc.constantFrom(...STRAY_LINES), weight: 4 },
    { arbitrary: fc.constantFrom(...LINES_WITH_RUNNING_KEYS), weight: 3 },
    fc.lorem({ maxCount: 4 }),
  );
  const typist = fc.record({
    lines: fc.array(line, { minLength: 1, maxLength: 5 }),
    paceMs: fc.oneof(fc.constant(0), fc.integer({ min: 1, max: (PAUSE_MS / 1.2) | 0 })),
    wobble: fc.array(fc.integer({ min: 85, max: 115 }), { minLength: 7, maxLength: 7 }),
    thinkingMs: fc.constantFrom(0, 0, 5000),
    lagMs: fc.constantFrom(0, 300),
    keymap: fc.constantFrom('classic', 'vim'),
    isBracketed: fc.constantFrom(false, false, false, true),
  });
  await fc.assert(
    fc.asyncProperty(typist, async ({ lines, paceMs, wobble, thinkingMs, lagMs, keymap, isBracketed }) => {
      const steps = [...lines.map((text) => `${text}\r`).join('')].flatMap((key, index) => [
        key,
        ...(paceMs > 0 ? [(paceMs * wobble[index % wobble.length]) / 100] : []),
        ...(key === '\r' && thinkingMs > 0 ? [thinkingMs] : []),
      ]);
      const played = isBracketed ? lines.flatMap((text) => ['w', 500, paste(`${text}\r`)]) : steps;
      const { play, started } = startInput({ lagMs, keymap });
      expect(await play(...played)).toEqual([]);
      expect(lines.flatMap(jobsAllowedFor)).toEqual(expect.arrayContaining(started));
    }),
    { numRuns: 600 },
  );
});

test.each([
  ['y after a moment', ['w', 450, 'y'], 'file.wipe'],
  ['y and Enter', [KEYS.f8, 450, 'y', 100, '\r'], 'file.wipe'],
  ['y again, after one that came too soon', ['w', 100, 'y', 450, 'y'], 'file.wipe'],
  ['y after Space has changed the mode', ['w', 450, ' ', 450, 'y'], 'file.wipe'],
  ['y a while after a stray key', ['lw', PAUSE_MS + 50, 'y'], 'file.wipe'],
  ['overwrite all', ['c\r', 450, 'O'], 'file.copy'],
  ['discard', ['q', 450, 'd'], 'app.quit'],
])('%s counts', async (_, steps, id) => {
  expect(await startInput().play(...steps)).toEqual([id]);
});

test.each([
  ['y in the same packet', ['wy']],
  ['y just too soon', ['w', 350, 'y']],
  ['y held down', ['w', ...Array(40).fill([30, 'y']).flat()]],
  ['y after a character without a use', ['w', 450, 'h', 5000, 'y']],
  ['y after a paste', ['w', 450, paste('y'), 5000, 'y']],
  ['y soon after Enter', ['w', 450, '\r', 100, 'y']],
  ['y and more typing', ['w', 5000, 'y', 300, 'e']],
  ['y and Esc', ['w', 450, 'y', 100, KEYS.escape]],
  ['y that ends a word with a stray letter', ['l', 600, 'w', 600, 'y']],
  ['overwrite all, typed ahead', ['c\rO']],
])('%s does not count', async (_, steps) => {
  expect(await startInput().play(...steps)).toEqual([]);
});

test('the moment starts when the terminal has the dialog', async () => {
  const { play } = startInput({ lagMs: 1000 });
  expect(await play('w', 1300, 'y')).toEqual([]);
  expect(await play('y')).toEqual(['file.wipe']);
});

test('an arrow after the answer ends the wait, and moves the cursor', async () => {
  const { play, ran } = startInput();
  expect(await play('w', 450, 'y', KEYS.down, 'j')).toEqual(['file.wipe']);
  expect(ran).toEqual(['file.wipe', 'cursor.down', 'cursor.down']);
});

test('the rest of a line that cancelled a dialog runs no command, and keys work again after a pause', async () => {
  const { play, ran } = startInput();
  await play('whim', 100, 'sy\r', 1000, 'j');
  expect(ran).toEqual(['file.wipe', 'cursor.down']);
});

test('a dialog without Cancel outlasts typing', async () => {
  const question = {
    title: 'Key',
    text: [],
    cancel: '',
    choices: [{ key: 'y', label: 'Noted', value: true }],
  };
  const { play, dialogs } = startInput({ commands: { 'file.wipe': (app) => choose(app, question) } });
  expect([await play('w', 450, 'y', 100, 'es'), dialogs.top()]).toEqual([[], expect.anything()]);
  expect(await play('y')).toEqual(['file.wipe']);
});

test.each([
  [['w'], 1],
  [[KEYS.f8, 'j'], 1],
  [['wy'], 0],
  [['w', 800, 'h'], 0],
  [['w', 200, '\r'], 0],
  [['how'], 0],
])('with confirmations off, %j wipes %i times', async (steps, times) => {
  const wipe = (app) => confirm(app, { title: 'Wipe', text: [], action: 'Wipe', presumesYes: true });
  expect(await startInput({ commands: { 'file.wipe': wipe } }).play(...steps)).toHaveLength(times);
});

test.each([
  [['!make\r'], ['Run make']],
  [['jj !make\r'], ['Run make']],
  [['a', KEYS.down, '!make\r'], ['Run make']],
  [['a', PAUSE_MS + 50, '!make\r'], ['Run make']],
  [['a\r!make\r'], ['Run make']],
  [['a!make\r'], []],
  [['a!make\r', 450, 'y'], ['Run make']],
  [['j  ompv\r'], ['Edit a in mpv']],
  [['stosh\r'], []],
  [['orm\r'], []],
  [['orm\r', 450, 'y'], ['Edit a in rm']],
  [['The end\r'], ['Trash a']],
  [['ls -lT\r'], []],
])('%j starts %j', async (steps, titles) => {
  const { play, started } = startInput();
  expect([await play(...steps), started]).toEqual([[], titles]);
});

test('a word that has chosen "Another command" does not run the next line', async () => {
  const { play, started } = startInput({ helpers: [{ name: '*', command: 'mpv', input: 'path' }] });
  await play('another\rmv b\r');
  expect(started).toEqual([]);
  await play(KEYS.escape, 1000, 'oAnother\rcat\r');
  expect(started).toEqual(['Edit a in cat']);
});
