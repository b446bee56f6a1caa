import { openSync } from 'node:fs';
import type { ReadStream } from 'node:tty';
import { cancellation } from '../../../services/base/errors/failure.ts';
import { escapeText } from '../../../services/base/text/escape.ts';
import type { LoginQuestion } from '../../../services/devices/remote/askpass.ts';
import { quieted, warn } from './output.ts';

// Most runs ask nothing, and loading this module takes 2 ms.
const tty = () => process.getBuiltinModule('node:tty');

let prompting = false;

export function isPrompting(): boolean {
  return prompting;
}

function openTerminal(): ReadStream | undefined {
  try {
    return new (tty().ReadStream)(openSync('/dev/tty', 'r'));
  } catch {
    return undefined;
  }
}

/** Standard input may be a pipe full of data, so answers are read from the terminal itself. */
export function canPrompt(): boolean {
  const terminal = tty().isatty(2) ? openTerminal() : undefined;
  terminal?.destroy();
  return terminal !== undefined;
}

/** Asks on the terminal for one line. Ctrl+C, Ctrl+D and a hang-up throw a cancellation. */
export async function prompt(question: string, { hidden = false } = {}): Promise<string> {
  const { createInterface } = await import('node:readline');
  quieted(process.stderr);
  const input = openTerminal();
  if (!input) throw cancellation();
  prompting = true;
  const lines = createInterface({ input, output: hidden ? undefined : process.stderr, terminal: true });
  try {
    return await new Promise((resolve, reject) => {
      const giveUp = () => reject(cancellation());
      lines.on('close', giveUp).on('error', giveUp).on('SIGINT', giveUp);
      if (hidden) process.stderr.write(`\r\x1b[K${escapeText(question)}`);
      lines.question(escapeText(question), resolve);
    });
  } finally {
    prompting = false;
    if (hidden) process.stderr.write('\n');
    lines.close();
    input.destroy();
  }
}

/** Passes on what ssh asks. */
export function askLogin(_handle: string, { prompt: text, kind }: LoginQuestion): Promise<string> {
  const lines = text.split('\n');
  for (const line of lines.slice(0, -1)) warn(line);
  return prompt(`${lines.at(-1)} `, { hidden: kind === 'secret' });
}
