import { characterWidth } from '../../services/base/text/width.ts';
import { type Input, typedBy } from '../terminal/input.ts';

export interface EditedLine {
  readonly text: string;
  readonly cursor: number;
}

const MAX_LENGTH = 8192;

export const lineOf = (text: string, cursor = text.length): EditedLine => ({ text, cursor });

/** An accent moves and goes with its letter. */
function previous({ text, cursor }: EditedLine): number {
  let at = cursor;
  for (const character of [...text.slice(0, cursor)].reverse()) {
    at -= character.length;
    if (characterWidth(character) > 0) break;
  }
  return at;
}

function next({ text, cursor }: EditedLine): number {
  let at = cursor;
  for (const character of text.slice(cursor)) {
    if (at > cursor && characterWidth(character) > 0) break;
    at += character.length;
  }
  return at;
}

const isSeparator = (character: string | undefined) => character === ' ' || character === '/';

function word({ text, cursor }: EditedLine, step: 1 | -1): number {
  const ahead = (at: number) => text[step > 0 ? at : at - 1];
  let at = cursor;
  while (isSeparator(ahead(at))) at += step;
  while (ahead(at) !== undefined && !isSeparator(ahead(at))) at += step;
  return at;
}

const start = () => 0;
const end = ({ text }: EditedLine) => text.length;
const wordBack = (line: EditedLine) => word(line, -1);
const wordForward = (line: EditedLine) => word(line, 1);

type Motions = Readonly<Record<string, (line: EditedLine) => number>>;

const MOVES: Motions = {
  left: previous,
  'ctrl+b': previous,
  right: next,
  'ctrl+f': next,
  home: start,
  'ctrl+a': start,
  end,
  'ctrl+e': end,
  'ctrl+left': wordBack,
  'alt+left': wordBack,
  'alt+b': wordBack,
  'ctrl+right': wordForward,
  'alt+right': wordForward,
  'alt+f': wordForward,
};

const DELETIONS: Motions = {
  backspace: previous,
  delete: next,
  'ctrl+d': next,
  'ctrl+u': start,
  'ctrl+k': end,
  'ctrl+w': wordBack,
  'alt+backspace': wordBack,
  'alt+d': wordForward,
};

function insert(line: EditedLine, added: string): EditedLine {
  const { text, cursor } = line;
  if (text.length + added.length > MAX_LENGTH) return line;
  return { text: text.slice(0, cursor) + added + text.slice(cursor), cursor: cursor + added.length };
}

export function isEditingKey(key: string): boolean {
  return key in MOVES || key in DELETIONS;
}

/** Edits as a shell does. Undefined for an input that is no edit. */
export function editLine(line: EditedLine, input: Input): EditedLine | undefined {
  if (input.kind === 'paste') return insert(line, input.text.replace(/[\r\n]+$/, '').replace(/\r\n?/g, '\n'));
  if (input.kind !== 'key') return undefined;
  const typed = typedBy(input.key);
  if (typed) return insert(line, typed);
  const movedTo = MOVES[input.key]?.(line);
  if (movedTo !== undefined) return { ...line, cursor: movedTo };
  const deletedTo = DELETIONS[input.key]?.(line);
  if (deletedTo === undefined) return undefined;
  const [from, to] = [Math.min(deletedTo, line.cursor), Math.max(deletedTo, line.cursor)];
  return { text: line.text.slice(0, from) + line.text.slice(to), cursor: from };
}
