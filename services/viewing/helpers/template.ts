import { refusal } from '../../base/errors/failure.ts';
import type { CommandLine } from '../../system/programs/program.ts';

/** One argument, as the pieces of text between which the file goes. */
type Word = readonly string[];
export type Template = readonly [Word, ...Word[]];

const WORD = /(?:[^\s"]|"[^"]*")+/g;

/** Whitespace separates arguments, double quotes group them, `@` is the file and `@@` is an `@`. */
export function parseTemplate(text: string): Template {
  const problem = (cause: string) => refusal(`The command "${text}" ${cause}`);
  if (text.split('"').length % 2 === 0) throw problem('has an unclosed double quote. Close it.');
  if (text.includes('\0')) throw problem('has a NUL character in it. Remove it.');
  const [program, ...args] = (text.match(WORD) ?? []).map(splitAtFile);
  if (!program?.join('@')) throw problem('names no program. Begin it with one.');
  return [program, ...args];
}

function splitAtFile(word: string): Word {
  const pieces = [''];
  for (const token of word.match(/@@|@|[^@"]+/g) ?? []) {
    if (token === '@') pieces.push('');
    else pieces[pieces.length - 1] += token === '@@' ? '@' : token;
  }
  return pieces;
}

const isLoneFile = (word: Word) => word.length === 2 && word.join('') === '';

/** Given a list, a template such as `sort -o @ @` or `cp @ @.bak` would act on the wrong files. */
export function takesManyFiles([program, ...args]: Template): boolean {
  const withFile = args.filter((word) => word.length > 1);
  return program.length === 1 && withFile.length <= 1 && withFile.every(isLoneFile);
}

/**
 * Each of `files` is an absolute path or a URL, which no program takes for an option. Where the template has
 * no `@`, they are appended, unless `append` is false.
 */
export function fillTemplate(
  template: Template,
  files: string | readonly string[],
  { append = true } = {},
): CommandLine {
  const list = [files].flat();
  const [program, ...args] = template;
  const fill = (word: Word) => (word.length === 1 ? word : list.map((file) => word.join(file)));
  const appended = append && template.every((word) => word.length === 1) ? list : [];
  return [program.join(list[0]), ...args.flatMap(fill), ...appended];
}
