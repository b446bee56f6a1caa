// The SGR sequences of ECMA-48 with which programs colour their logs. They are read here and drawn anew,
// so none of a file's bytes reaches the terminal.
import { parseSgr, type TextStyle } from '../../base/text/styles.ts';
import type { Encoding } from './encodings.ts';

const MAX_PARAMETERS_LENGTH = 64;

/** The sequence `ESC [ parameters m`, if one begins at `at` and ends by `end`. `length` counts bytes. */
export function colorCodeAt(bytes: Buffer, at: number, end: number, encoding: Encoding) {
  const unit = encoding.newline.length;
  const characterAt = (index: number) =>
    at + index * unit < end ? encoding.decodeAt(bytes, at + index * unit)[0] : '';
  if (characterAt(0) !== '\x1b' || characterAt(1) !== '[') return undefined;
  for (let parameters = ''; parameters.length <= MAX_PARAMETERS_LENGTH; ) {
    const character = characterAt(2 + parameters.length);
    if (character === 'm') return { parameters, length: (3 + parameters.length) * unit };
    if (character < '0' || character > ';') break;
    parameters += character;
  }
  return undefined;
}

/** Undefined where the text is plain again. */
export function applyColorCode(before: TextStyle | undefined, parameters: string): TextStyle | undefined {
  const style = parseSgr(parameters, before);
  return Object.keys(style).length > 0 ? style : undefined;
}
