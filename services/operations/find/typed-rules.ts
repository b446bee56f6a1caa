import { badUsage, Failure } from '../../base/errors/failure.ts';
import { parseTagRule } from '../tags/tag-rules.ts';
import type { Rules } from './rules.ts';
import { parseMoment, parseSize } from './typed-values.ts';

/** Rules as they were typed, on the command line or in a form. */
export interface TypedRules {
  readonly name?: readonly string[];
  readonly exclude?: readonly string[];
  readonly case?: boolean;
  readonly type?: string;
  readonly larger?: string;
  readonly smaller?: string;
  readonly older?: string;
  readonly newer?: string;
  readonly contains?: string;
  readonly decompress?: boolean;
  readonly tag?: readonly string[];
  readonly depth?: string;
  readonly oneFileSystem?: boolean;
}

const MAX_TEXT_LENGTH = 1000;
const TYPES = new Map<string, Rules['type']>([
  ['f', 'file'],
  ['file', 'file'],
  ['d', 'folder'],
  ['folder', 'folder'],
  ['directory', 'folder'],
  ['l', 'link'],
  ['link', 'link'],
]);

/** Throws a usage error that begins with the `label` of the rule that cannot be understood. */
export function parseRules(typed: TypedRules, label: (rule: keyof TypedRules) => string): Rules {
  function read<Rule extends keyof TypedRules, T>(
    rule: Rule,
    parse: (value: NonNullable<TypedRules[Rule]>) => T,
  ): T | undefined {
    const value = typed[rule];
    try {
      return value === undefined ? undefined : parse(value);
    } catch (error) {
      throw error instanceof Failure ? badUsage(`${label(rule)}: ${error.message}`) : error;
    }
  }
  return {
    names: read('name', (patterns) => patterns.map(checkPattern)),
    excludes: read('exclude', (patterns) => patterns.map(checkPattern)),
    matchCase: typed.case,
    type: read('type', parseType),
    larger: read('larger', parseSize),
    smaller: read('smaller', parseSize),
    beforeMs: read('older', parseMoment),
    afterMs: read('newer', parseMoment),
    contains: read('contains', checkText),
    decompress: typed.decompress,
    tags: read('tag', (rules) => rules.map((rule) => parseTagRule(checkText(rule)))),
    depth: read('depth', parseDepth),
    oneFileSystem: typed.oneFileSystem,
  };
}

// An exclusion that can never match would let a wipe take what the user meant to keep.
function checkPattern(pattern: string): string {
  if (!pattern.includes('/')) return checkText(pattern);
  throw badUsage(`"${pattern}" has a slash in it. A pattern matches one name, not a path.`);
}

function checkText(text: string): string {
  if (text === '') throw badUsage('It is empty. Give some text, or leave the rule out.');
  if (text.length > MAX_TEXT_LENGTH) throw badUsage(`It is too long: ${MAX_TEXT_LENGTH} characters at most.`);
  return text;
}

function parseType(typed: string): Rules['type'] {
  if (TYPES.has(typed)) return TYPES.get(typed);
  throw badUsage(`"${typed}" is not a type. Write f (file), d (folder) or l (link).`);
}

function parseDepth(typed: string): number {
  if (/^\s*\d+\s*$/.test(typed)) return Number(typed);
  throw badUsage(`"${typed}" is not a depth. Write a whole number: 1 is a folder's own entries.`);
}
