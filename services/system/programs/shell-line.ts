// A command line that the user wrote, in which a lone @ stands for files. Their names never become part of
// the line: the @ turns into "$@", and the shell gets the names as its arguments.
import { posix } from 'node:path';
import type { CommandLine } from './program.ts';

export interface ShellLine {
  readonly script: string;
  readonly takesFiles: boolean;
  /** An @ stands where the shell expects the name of a program. */
  readonly runsFile: boolean;
}

const POSIX_SHELLS = ['sh', 'ash', 'dash', 'bash', 'ksh', 'mksh', 'zsh'];
const ENDS_WORD = /[\s;&|()<>`]/;
const BEFORE_PROGRAM = /(^|[\n;&|({`!]|\b(then|else|do|exec))[ \t]*$/;
/** What may open inside each kind of bracket or quote, which goes by the text that closes it. */
const OPENERS: Readonly<Record<string, RegExp>> = {
  '"': /\$\(\(|\$\(|`/y,
  '))': /\(/y,
  code: /\$?\(\(|\$?\(|[`"]/y,
};
const SKIPPED = { anywhere: /\\./sy, code: /\$'(\\.|[^'\\])*'?|'[^']*'?/sy, comment: /#.*/y };

const closerOf = (opener: string) => (opener.endsWith('((') ? '))' : opener.endsWith('(') ? ')' : opener);

export function parseShellLine(line: string): ShellLine {
  const closers: string[] = [];
  let script = '';
  let takesFiles = false;
  let runsFile = false;
  let startsWord = true;

  for (let at = 0; at < line.length; ) {
    const match = (pattern?: RegExp) => pattern && Object.assign(pattern, { lastIndex: at }).exec(line)?.[0];
    const closer = closers.at(-1) ?? 'code';
    const isCode = closer !== '"';
    const skipped: string | false | undefined =
      match(SKIPPED.anywhere) ??
      (isCode ? (match(SKIPPED.code) ?? (startsWord && match(SKIPPED.comment))) : '');
    let token: string = skipped || line.charAt(at);
    if (!skipped && closers.length > 0 && line.startsWith(closer, at)) token = closers.pop() ?? token;
    else if (!skipped) {
      const opener = match(OPENERS[closer] ?? OPENERS.code);
      if (opener) closers.push(closerOf(opener));
      token = opener ?? token;
    }
    at += token.length;
    // In arithmetic, bash would evaluate the names.
    const isFiles: boolean =
      token === '@' && isCode && startsWord && ENDS_WORD.test(line[at] ?? ' ') && !closers.includes('))');
    takesFiles ||= isFiles;
    runsFile ||= isFiles && BEFORE_PROGRAM.test(script);
    script += isFiles ? '"$@"' : token;
    startsWord = !skipped && ENDS_WORD.test(token.at(-1) ?? '');
  }
  return { script, takesFiles, runsFile };
}

/** A file of the folder goes by its name, unless that could be taken for an option, a host or a program. */
function argumentFor(path: string, folder: string, { runsFile }: ShellLine): string {
  if (posix.dirname(path) !== folder || path === folder) return path;
  const name = posix.basename(path);
  return runsFile || /^[^\p{L}\p{N}._]|[:=]/u.test(name) ? `./${name}` : name;
}

/** The user's shell runs it, unless that is one, such as fish, in which "$@" means nothing. */
export function commandLineOf(line: ShellLine, folder: string, paths: readonly string[]): CommandLine {
  const { SHELL = '' } = process.env;
  const shell = POSIX_SHELLS.includes(posix.basename(SHELL)) ? SHELL : '/bin/sh';
  const files = paths.map((path) => argumentFor(path, folder, line));
  return [shell, '-c', '--', line.script, posix.basename(shell), ...files];
}
