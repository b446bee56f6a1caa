import { isUtf8 } from 'node:buffer';
import { parse, TomlError } from 'smol-toml';
import { type BaseIssue, safeParse } from 'valibot';
import { Failure } from '../../base/errors/failure.ts';
import { decodeMarkedUtf16 } from '../../base/text/byte-order-mark.ts';
import { type Config, userCommandId } from './config.ts';
import type { BindingCheck } from './load.ts';
import { configSchema } from './schema.ts';

const MAX_CONFIG_BYTES = 256 * 1024;

export function parseConfig(bytes: Buffer, file: string, checkBinding?: BindingCheck): Config {
  const mistake = (line: number, message: string) => new Failure('CONFIG', `${file}, line ${line}`, message);
  if (bytes.length > MAX_CONFIG_BYTES) throw mistake(1, 'The file is over 256 KiB. Is it the right one?');
  const text = decode(bytes, (line) => mistake(line, 'This line is not UTF-8. Save the file as UTF-8.'));

  let document: unknown;
  try {
    document = parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw mistake(error.line, `${error.message.split('\n')[0]}. Correct the line; text goes in "quotes".`);
  }

  const result = safeParse(configSchema, document);
  if (!result.success) {
    const [issue] = result.issues;
    const keys = issue.path?.map(({ key }) => String(key)) ?? [];
    throw mistake(lineOf(text, keys), explain(issue, keys.filter((key) => !/^\d+$/.test(key)).join('.')));
  }

  const userCommands = Object.keys(result.output.commands).map(userCommandId);
  for (const [context, bindings] of Object.entries(result.output.keys)) {
    for (const [key, command] of Object.entries(bindings)) {
      const problem = checkBinding?.(context, key, command, userCommands);
      if (problem) throw mistake(lineOf(text, ['keys', context, key]), problem);
    }
  }
  return result.output;
}

function decode(bytes: Buffer, notUtf8: (line: number) => Error): string {
  const utf16 = decodeMarkedUtf16(bytes);
  if (utf16 !== undefined) return utf16;
  const text = new TextDecoder().decode(bytes).replace(/\r\n?/g, '\n');
  if (isUtf8(bytes)) return text;
  throw notUtf8(text.slice(0, text.indexOf('\ufffd')).split('\n').length);
}

function explain(issue: BaseIssue<unknown>, setting: string): string {
  if (issue.expected === 'never')
    return `There is no setting "${setting}". Check the spelling, or remove it.`;
  if (issue.received === 'undefined') return `"${setting}" is missing. Add it.`;
  if (!issue.message.startsWith('Invalid')) return `"${setting}": ${issue.message}`;
  return `"${setting}" cannot be ${issue.received}. Expected ${issue.expected ?? 'a whole number'}.`;
}

/** The parser keeps no positions, so this finds the first line by which the setting is defined. */
function lineOf(text: string, keys: readonly string[]): number {
  if (keys.length === 0) return 1;
  const lines = text.split('\n');
  for (let count = 1; count <= lines.length; count++) {
    if (defines(lines.slice(0, count), keys)) return count;
  }
  return lineOf(text, keys.slice(0, -1));
}

function defines(lines: readonly string[], keys: readonly string[]): boolean {
  try {
    const document: unknown = parse(`${lines.join('\n')}\n`);
    return keys.reduce((table, key) => Object(table)[key], document) !== undefined;
  } catch {
    // The cut fell inside a value of several lines.
    return false;
  }
}
