import { parentPort } from 'node:worker_threads';
import Prism, { type Grammar, type TokenStream } from 'prismjs';
import 'prismjs/components/prism-bash.js';
import 'prismjs/components/prism-c.js';
import 'prismjs/components/prism-cmake.js';
import 'prismjs/components/prism-cpp.js';
import 'prismjs/components/prism-csharp.js';
import 'prismjs/components/prism-docker.js';
import 'prismjs/components/prism-go.js';
import 'prismjs/components/prism-hcl.js';
import 'prismjs/components/prism-ini.js';
import 'prismjs/components/prism-java.js';
import 'prismjs/components/prism-json.js';
import 'prismjs/components/prism-kotlin.js';
import 'prismjs/components/prism-lua.js';
import 'prismjs/components/prism-makefile.js';
import 'prismjs/components/prism-markdown.js';
import 'prismjs/components/prism-markup-templating.js';
import 'prismjs/components/prism-nginx.js';
import 'prismjs/components/prism-perl.js';
import 'prismjs/components/prism-php.js';
import 'prismjs/components/prism-powershell.js';
import 'prismjs/components/prism-python.js';
import 'prismjs/components/prism-ruby.js';
import 'prismjs/components/prism-rust.js';
import 'prismjs/components/prism-sql.js';
import 'prismjs/components/prism-swift.js';
import 'prismjs/components/prism-toml.js';
import 'prismjs/components/prism-typescript.js';
import 'prismjs/components/prism-yaml.js';
import type { Language } from './languages.ts';
import { SYNTAX_ROLES, type SyntaxRole } from './roles.ts';

export interface HighlightRequest {
  readonly language: Language;
  readonly text: string;
}

const TOKENS: Record<SyntaxRole, string> = {
  plain: 'interpolation',
  syntax_comment: 'comment prolog doctype shebang blockquote',
  syntax_string: 'string char regex attr-value template-string code-snippet url',
  syntax_keyword: 'keyword tag atrule important directive list',
  syntax_number: 'number boolean null constant datetime entity symbol',
  syntax_type: 'class-name builtin selector namespace annotation decorator coord',
  syntax_name: 'function property key attr-name variable target',
  added: 'inserted',
  removed: 'deleted',
  heading: 'title section table bold file-header',
};

const ROLE_OF_TOKEN = new Map(
  SYNTAX_ROLES.flatMap((role, index) => TOKENS[role].split(' ').map((token) => [token, index] as const)),
);

const OWN_GRAMMARS: Partial<Record<Language, Grammar>> = {
  settings: {
    comment: { pattern: /(^|[ \t])#.*|^[ \t]*;.*/m, lookbehind: true, greedy: true },
    string: { pattern: /"[^"\n]*"/, greedy: true },
    section: /^\[.*\]/m,
    key: { pattern: /(^[ \t]*)[a-z_][\w.-]*/im, lookbehind: true, greedy: true },
    number: /\b\d+(?:\.\d+)*\b/,
    boolean: /\b(?:yes|no|on|off|true|false)\b/i,
  },
  // Prism's own takes a removed line that begins with two dashes for the name of a file.
  diff: {
    'file-header': /^(?:diff .*|--- .*\r?\n\+\+\+ .*(?=\r?\n@@))/m,
    coord: /^(?:@@.*|\d[\d,]*[acd][\d,]+$)/m,
    inserted: /^[+>].*/m,
    deleted: /^[-<].*/m,
    comment: /^\\.*/m,
  },
};

function highlight({ language, text }: HighlightRequest): Uint8Array {
  const roles = new Uint8Array(text.length);
  let at = 0;
  function mark(tokens: TokenStream, outer: number): void {
    if (typeof tokens === 'string') {
      roles.fill(outer, at, at + tokens.length);
      at += tokens.length;
    } else if (Array.isArray(tokens)) {
      for (const token of tokens) mark(token, outer);
    } else {
      const known = [tokens.type, tokens.alias].flat().find((name) => ROLE_OF_TOKEN.has(name));
      mark(tokens.content, ROLE_OF_TOKEN.get(known ?? '') ?? outer);
    }
  }
  mark(Prism.tokenize(text, OWN_GRAMMARS[language] ?? (Prism.languages[language] as Grammar)), 0);
  return roles;
}

parentPort?.on('message', (request: HighlightRequest) => parentPort?.postMessage(highlight(request)));
