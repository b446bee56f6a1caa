import { decodeName } from '../../services/base/text/names.ts';
import type { Input } from './input.ts';
import { keyOfCharacter, keyOfSequence, withAlt } from './key-sequences.ts';

/** `status`, `position` and `graphics` are the terminal's answers to requests. */
export type Decoded =
  | Input
  | { readonly kind: 'status' }
  | { readonly kind: 'position'; readonly column: number }
  | { readonly kind: 'graphics'; readonly text: string };

export interface KeyDecoder {
  feed(bytes: Buffer): Decoded[];
  /** How long to wait for the rest of an unfinished sequence before calling `flush`. */
  patienceMs(): number | undefined;
  flush(): Decoded[];
}

// Bytes are held as Latin-1 text, one character a byte.
type Step = readonly [length: number, decoded?: Decoded];

const PASTE_START = '\x1b[200~';
const PASTE_END = '\x1b[201~';
const ARROW = /^\x1b[[O][A-D]/;
const SGR_MOUSE = /^\x1b\[<(\d+);(\d+);(\d+)([Mm])/;
// On the first row it would look like F3 with a modifier.
const POSITION = /^\x1b\[2;(\d+)R/;
const GRAPHICS_ANSWER = /^\x1b(?:_Gi=[ -~]*\x1b\\|\[\?[\d;]*[cS]|\[[46];\d+;\d+t)/;
const UNFINISHED_KITTY_ANSWER = /^\x1b_G(?:i(?:=[ -~]{0,200}\x1b?)?)?$/;
const OLD_MOUSE = '\x1b[M';
const SEQUENCE = /^\x1b(?:(\[\[)()([A-E])|(\[|O)([0-?]*)([$@-Z\\-~]))/;
const UNFINISHED_SEQUENCE = /^\x1b(?:\[\[|[[O][0-?]{0,64})?$/;
const CHARACTER = /^(?:[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\s\S])/;
const UNFINISHED_CHARACTER = /^(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})$/;
const LONE_ESCAPE_MS = 30;
const UNFINISHED_MS = 500;
// Giving up on a paste would run the rest of it as commands.
const PASTE_MS = 10_000;
const WHEEL_LINES = 3;

const toText = (latin1: string) => decodeName(Buffer.from(latin1, 'latin1'));
const pressed = (key: string | undefined): Decoded | undefined => (key ? { kind: 'key', key } : undefined);

function mouse(code: number, column: number, row: number): Decoded | undefined {
  const button = code & ~0b11100;
  const at = { column: column - 1, row: row - 1 };
  if (button === 0 || button === 2) return { kind: 'click', button: button === 0 ? 'left' : 'right', ...at };
  if (button === 64 || button === 65)
    return { kind: 'wheel', lines: button === 64 ? -WHEEL_LINES : WHEEL_LINES, ...at };
  return undefined;
}

/** Undefined while more bytes may complete it; with `final`, none will come. */
function next(bytes: string, final: boolean): Step | undefined {
  if (bytes[0] === '\x1b') return nextEscape(bytes, final);
  if (!final && UNFINISHED_CHARACTER.test(bytes)) return undefined;
  const character = CHARACTER.exec(bytes)?.[0] ?? '';
  return [character.length, pressed(keyOfCharacter(toText(character)))];
}

function nextEscape(bytes: string, final: boolean): Step | undefined {
  // Most of all that is pressed, so it does not wait for the other forms to be tried.
  if (ARROW.test(bytes)) return [3, pressed(keyOfSequence('[', '', bytes.charAt(2)))];
  const dropTheRest: Step | undefined = final ? [bytes.length] : undefined;
  if (bytes.startsWith(PASTE_START)) {
    const end = bytes.indexOf(PASTE_END);
    if (end < 0) return dropTheRest;
    return [end + PASTE_END.length, { kind: 'paste', text: toText(bytes.slice(PASTE_START.length, end)) }];
  }
  if (bytes.startsWith(OLD_MOUSE)) {
    const value = (index: number) => bytes.charCodeAt(OLD_MOUSE.length + index) - 32;
    return bytes.length < 6 ? dropTheRest : [6, mouse(value(0), value(1), value(2))];
  }
  const [report, code, column, row, action] = SGR_MOUSE.exec(bytes) ?? [];
  if (report)
    return [report.length, action === 'M' ? mouse(Number(code), Number(column), Number(row)) : undefined];
  const [answer, position] = POSITION.exec(bytes) ?? [];
  if (answer) return [answer.length, { kind: 'position', column: Number(position) }];
  const [text] = GRAPHICS_ANSWER.exec(bytes) ?? [];
  if (text) return [text.length, { kind: 'graphics', text }];
  if (UNFINISHED_KITTY_ANSWER.test(bytes)) return dropTheRest;

  const [sequence, ...groups] = SEQUENCE.exec(bytes) ?? [];
  if (sequence) {
    const [introducer = '', parameters = '', last = ''] = groups.filter((group) => group !== undefined);
    return [
      sequence.length,
      last === 'n' ? { kind: 'status' } : pressed(keyOfSequence(introducer, parameters, last)),
    ];
  }
  if (UNFINISHED_SEQUENCE.test(bytes) && (!final || bytes.length > 2)) return dropTheRest;
  if (bytes.length === 1 || bytes[1] === '\x1b') return [1, pressed('escape')];
  const [length, decoded] = next(bytes.slice(1), final) ?? [];
  if (length === undefined) return undefined;
  return [length + 1, decoded?.kind === 'key' ? pressed(withAlt(decoded.key)) : decoded];
}

export function createKeyDecoder(): KeyDecoder {
  let pending = '';

  function drain(final: boolean): Decoded[] {
    const inputs: Decoded[] = [];
    while (pending) {
      const step = next(pending, final);
      if (!step) break;
      pending = pending.slice(step[0]);
      if (step[1]) inputs.push(step[1]);
    }
    return inputs;
  }

  return {
    feed(bytes) {
      pending += bytes.toString('latin1');
      return drain(false);
    },
    patienceMs() {
      if (pending === '') return undefined;
      if (pending.startsWith(PASTE_START)) return PASTE_MS;
      return pending === '\x1b' ? LONE_ESCAPE_MS : UNFINISHED_MS;
    },
    flush: () => drain(true),
  };
}
