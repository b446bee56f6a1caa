import { setTimeout as delay, setImmediate as nextTurn } from 'node:timers/promises';
import { escapeText } from '../../services/base/text/escape.ts';
import { encodeName } from '../../services/base/text/names.ts';
import { type Display, detectDisplay } from './display.ts';
import {
  deleteImage,
  drawImage,
  type Graphics,
  graphicsFrom,
  graphicsQuestion,
  type PlacedImage,
} from './graphics.ts';
import type { Input } from './input.ts';
import { createKeyDecoder, type Decoded } from './key-decoder.ts';
import { createLink } from './link.ts';
import { createScreenWriter } from './screen-writer.ts';

export interface Size {
  readonly columns: number;
  readonly rows: number;
}

export interface TerminalEvents {
  onInput(inputs: readonly Input[]): void;
  /** The size may have changed, or a frame that had to wait can now be shown. */
  onReady(): void;
  onHangUp(): void;
}

export interface Terminal {
  readonly display: Display;
  size(): Size;
  /** False while backed up, handed over or gone. */
  canDraw(): boolean;
  draw(frame: string): void;
  /** Resolves when the terminal has all that was drawn, which takes a while over a slow line. */
  delivered(): Promise<void>;
  /** Paints everything again with the next frame. */
  repaint(): void;
  /** Asks the terminal whether and how it draws pixels, once for each size of the window. */
  graphics(): Promise<Graphics | undefined>;
  /** Shown from the next frame on, in place of the one before. */
  setImage(image: PlacedImage | undefined): void;
  copyToClipboard(text: string): void;
  /** Gives the terminal, as Purser found it, to whatever `work` runs. Jobs go on meanwhile. */
  handOver<T>(work: () => Promise<T>): Promise<T>;
  /** Inside `handOver`: leaves what a program printed on the screen until a key is pressed. */
  waitForKey(remark?: string): Promise<void>;
  isHandedOver(): boolean;
  suspend(): Promise<void>;
  close(): Promise<void>;
}

// Alternate screen, no cursor, no wrapping at the margin, bracketed paste.
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h';
const MOUSE = '\x1b[?1000h\x1b[?1006h';
// The screen is cleared first, for terminals that have no alternate one.
const LEAVE = '\x1b[m\x1b[2J\x1b[H\x1b[?1006l\x1b[?1000l\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l';
// TERM does not tell whether a terminal can repeat a character, so it is tried, and the cursor asked for.
const REPEAT_TRIAL = { text: '\x1b[2;1H \x1b[3b\x1b[6n', endsAt: 5 };
const TYPED_AHEAD_ARRIVES_MS = 20;
const STOP_TAKES_EFFECT_MS = 50;

export function openTerminal({ mouse }: { mouse: boolean }, events: TerminalEvents): Terminal {
  const { stdin, stdout } = process;
  const display = detectDisplay(process.env);
  const writer = createScreenWriter(display);
  const link = createLink(onClear, hangUp);
  const decoder = createKeyDecoder();
  let phase: 'drawing' | 'leaving' | 'handed-over' | 'closed' = 'handed-over';
  let hasRefusedFrame = false;
  let decoderTimer: NodeJS.Timeout | undefined;
  let onAwaitedKey: (() => void) | undefined;
  let graphics: Promise<Graphics | undefined> | undefined;
  let graphicsAnswers = '';
  let image: PlacedImage | undefined;
  let drawnImage: PlacedImage | undefined;

  const size = () => ({ columns: stdout.columns || 80, rows: stdout.rows || 24 });

  function onClear(): void {
    if (hasRefusedFrame) events.onReady();
  }

  function deliver(decoded: readonly Decoded[]): void {
    const inputs = decoded.filter(
      (item) => item.kind !== 'status' && item.kind !== 'position' && item.kind !== 'graphics',
    );
    if (inputs.length > 0 && phase === 'drawing') events.onInput(inputs);
    else if (inputs.length > 0) onAwaitedKey?.();
    for (const item of decoded) {
      if (item.kind === 'graphics') graphicsAnswers += item.text;
      if (item.kind === 'status') link.acknowledge();
      if (item.kind === 'position' && item.column === REPEAT_TRIAL.endsAt) writer.allowRepeats();
    }
  }

  function receive(bytes: Buffer): void {
    clearTimeout(decoderTimer);
    deliver(decoder.feed(bytes));
    const patienceMs = decoder.patienceMs();
    if (patienceMs) decoderTimer = setTimeout(() => deliver(decoder.flush()), patienceMs);
  }

  function clear(): void {
    if (drawnImage) link.send(deleteImage(drawnImage));
    drawnImage = undefined;
    writer.reset(size().columns, size().rows);
  }

  function repaint(): void {
    clear();
    events.onReady();
  }

  function onResize(): void {
    // The font may have changed, and the image's place is no longer known.
    graphics = image = undefined;
    repaint();
  }

  async function askForGraphics(): Promise<Graphics | undefined> {
    const question = display.colors !== 'none' && graphicsQuestion(process.env);
    if (!question) return undefined;
    graphicsAnswers = '';
    link.ask(question);
    await link.settled();
    // A terminal that does not know a question may have printed it.
    repaint();
    return graphicsFrom(graphicsAnswers, size());
  }

  function enter(): void {
    if (phase === 'closed') return;
    phase = 'drawing';
    stdin.setRawMode(true).resume();
    link.send(mouse ? ENTER + MOUSE : ENTER);
    // The window may have changed while another program had the terminal.
    process.emit('SIGWINCH', 'SIGWINCH');
    repaint();
  }

  function leaveNow(next: 'handed-over' | 'closed'): void {
    const wasOurs = phase === 'drawing' || phase === 'leaving';
    if (phase !== 'closed') phase = next;
    onAwaitedKey?.();
    if (!wasOurs) return;
    link.finish(deleteImage(drawnImage) + LEAVE);
    drawnImage = undefined;
    stdin.setRawMode(false).pause();
  }

  async function leave(next: 'handed-over' | 'closed'): Promise<void> {
    if (phase === 'drawing') {
      phase = 'leaving';
      await link.settled();
    }
    leaveNow(next);
  }

  function hangUp(): void {
    if (phase === 'closed') return;
    leaveNow('closed');
    events.onHangUp();
  }

  async function handOver<T>(work: () => Promise<T>): Promise<T> {
    await leave('handed-over');
    try {
      return await work();
    } finally {
      enter();
    }
  }

  async function waitForKey(remark?: string): Promise<void> {
    const isOpen = () => phase === 'handed-over';
    if (!isOpen()) return;
    stdin.setRawMode(true).resume();
    // What was typed while the program ran is dropped, or the output would vanish unread.
    await delay(TYPED_AHEAD_ARRIVES_MS).then(nextTurn);
    if (!isOpen()) return;
    link.send(`\x1b[m\r\n${remark ? `${escapeText(remark)}\r\n` : ''}\x1b[7m Press any key to return \x1b[m`);
    await new Promise<void>((resolve) => {
      onAwaitedKey = resolve;
    });
    onAwaitedKey = undefined;
    link.send('\r\x1b[K');
    if (isOpen()) stdin.setRawMode(false).pause();
  }

  async function stop(): Promise<void> {
    process.off('SIGTSTP', suspend);
    process.kill(0, 'SIGTSTP');
    await delay(STOP_TAKES_EFFECT_MS);
    process.on('SIGTSTP', suspend);
  }

  function suspend(): Promise<void> {
    return phase === 'drawing' ? handOver(stop) : stop();
  }

  stdin.on('data', receive).on('end', hangUp).on('error', hangUp);
  stdout.on('resize', onResize).on('error', () => {});
  process.stderr.on('error', () => {});
  process.on('SIGHUP', hangUp).on('SIGTSTP', suspend);
  process.on('SIGCONT', () => phase === 'drawing' && enter());
  process.on('exit', () => leaveNow('closed'));
  enter();
  link.ask(REPEAT_TRIAL.text);

  return {
    display,
    size,
    repaint,
    handOver,
    waitForKey,
    suspend,
    delivered: link.delivered,
    canDraw() {
      hasRefusedFrame = !link.isClear();
      return phase === 'drawing' && !hasRefusedFrame;
    },
    isHandedOver: () => phase === 'handed-over',
    close: () => leave('closed'),
    copyToClipboard: (text) => link.send(`\x1b]52;c;${encodeName(text).toString('base64')}\x07`),
    async graphics() {
      if (phase === 'drawing') graphics ??= askForGraphics();
      return graphics;
    },
    setImage(next) {
      image = next;
    },
    draw(frame) {
      if (phase !== 'drawing') return;
      if (drawnImage && drawnImage !== image) clear();
      const changes = writer.update(frame) + (image && !drawnImage ? drawImage(image) : '');
      drawnImage = image;
      if (changes) link.send(changes);
    },
  };
}
