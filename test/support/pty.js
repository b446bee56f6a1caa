import { spawn } from '@lydell/node-pty';
import unicode11 from '@xterm/addon-unicode11';
import xterm from '@xterm/headless';

export const KEYS = {
  up: '\x1b[A',
  down: '\x1b[B',
  right: '\x1b[C',
  left: '\x1b[D',
  home: '\x1b[H',
  end: '\x1b[F',
  pageUp: '\x1b[5~',
  pageDown: '\x1b[6~',
  insert: '\x1b[2~',
  delete: '\x1b[3~',
  enter: '\r',
  tab: '\t',
  backspace: '\x7f',
  // The unambiguous form, so that a key sent right after it is not read as Alt+key.
  escape: '\x1b[27u',
  f1: '\x1bOP',
  f2: '\x1bOQ',
  f3: '\x1bOR',
  f4: '\x1bOS',
  f5: '\x1b[15~',
  f6: '\x1b[17~',
  f7: '\x1b[18~',
  f8: '\x1b[19~',
  f9: '\x1b[20~',
  f10: '\x1b[21~',
  ctrl: (letter) => String.fromCharCode(letter.charCodeAt(0) & 0x1f),
};

export function createEmulator(columns, rows) {
  const emulator = new xterm.Terminal({ cols: columns, rows, allowProposedApi: true });
  emulator.loadAddon(new unicode11.Unicode11Addon());
  emulator.unicode.activeVersion = '11';
  return emulator;
}

export function linesOf(emulator) {
  const { active } = emulator.buffer;
  return Array.from({ length: emulator.rows }, (_, row) =>
    active.getLine(active.baseY + row).translateToString(true, 0, emulator.cols),
  );
}

/** Runs a program on a real PTY, with a terminal emulator for its screen. */
export function runOnPty(
  program,
  args,
  { columns = 100, rows = 30, editAnswer = (answer) => answer, ...options } = {},
) {
  const emulator = createEmulator(columns, rows);
  const child = spawn(program, args, { name: options.env?.TERM, cols: columns, rows, ...options });
  let heldAnswers;
  const session = {
    child,
    emulator,
    /** Everything that the program has written. */
    output: '',
    exited: new Promise((resolve) => child.onExit((exit) => emulator.write('', () => resolve(exit)))),
    lines: () => linesOf(emulator),
    screen: () => linesOf(emulator).join('\n'),
    send: (...keys) => child.write(keys.join('')),
    resize(newColumns, newRows) {
      emulator.resize(newColumns, newRows);
      child.resize(newColumns, newRows);
    },
    /** Waits until the screen has the text, matches the pattern or satisfies the function. */
    async waitFor(wanted, timeoutMs = 30_000) {
      const isMet =
        typeof wanted === 'function'
          ? wanted
          : (screen) => (wanted instanceof RegExp ? wanted.test(screen) : screen.includes(wanted));
      for (const deadline = Date.now() + timeoutMs; !isMet(session.screen()); ) {
        if (Date.now() > deadline) throw new Error(`Never saw ${wanted} on:\n${session.screen()}`);
        await new Promise((resolve) => setTimeout(resolve, 10));
      }
    },
    /** Keeps back the terminal's answers to status requests, as a congested link does. */
    stallAnswers() {
      heldAnswers = [];
      return {
        release() {
          child.write(heldAnswers.join(''));
          heldAnswers = undefined;
        },
      };
    },
    waitForGone: (text) => session.waitFor((screen) => !screen.includes(text)),
  };
  emulator.onData((answer) => (heldAnswers ? heldAnswers.push(answer) : child.write(editAnswer(answer))));
  child.onData((data) => {
    session.output += data;
    emulator.write(data);
  });
  return session;
}
