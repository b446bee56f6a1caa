// Which of Prism's grammars fits a file. The worker loads exactly those that are named here.

const EXTENSIONS = {
  bash: 'sh bash zsh ksh bashrc zshrc profile bash_profile bash_aliases env envrc ebuild',
  c: 'c h',
  cmake: 'cmake',
  cpp: 'cc cpp cxx hh hpp hxx ino',
  csharp: 'cs',
  css: 'css scss less',
  diff: 'diff patch rej',
  docker: 'dockerfile containerfile',
  go: 'go',
  hcl: 'tf tfvars hcl',
  ini: 'ini cfg cnf desktop service socket timer mount target network repo gitconfig editorconfig npmrc properties',
  java: 'java gradle',
  javascript: 'js mjs cjs jsx',
  json: 'json jsonl ndjson jsonc geojson ipynb har webmanifest',
  kotlin: 'kt kts',
  lua: 'lua',
  makefile: 'mk makefile gnumakefile',
  markdown: 'md markdown',
  markup: 'html htm xhtml xml svg xspf xsl plist rss vue',
  nginx: '',
  perl: 'pl pm',
  php: 'php',
  powershell: 'ps1 psm1',
  python: 'py pyi pyw',
  ruby: 'rb gemfile rakefile vagrantfile',
  rust: 'rs',
  /** Ours, for the many files of keys, values and `#` comments. */
  settings: 'conf config fstab crontab hosts sudoers list gitignore',
  sql: 'sql',
  swift: 'swift',
  toml: 'toml',
  typescript: 'ts mts cts tsx',
  yaml: 'yaml yml',
};

export type Language = keyof typeof EXTENSIONS;

const BY_PATH: readonly (readonly [RegExp, Language])[] = [
  [/\/nginx\.conf$|\/nginx\/(.*\.conf|sites-\w+\/[^/]+)$/, 'nginx'],
  [/\/cmakelists\.txt$/, 'cmake'],
  [/\/dockerfile\.[^/]+$/, 'docker'],
  [/\/(sshd?_config|etc\/(default|cron\.d|logrotate\.d|sudoers\.d)\/[^/]+)$/, 'settings'],
];

const BY_CONTENT: readonly (readonly [RegExp, Language])[] = [
  [/^#!.*\b(ba|da|z|k)?sh\b/, 'bash'],
  [/^#!.*\bpython/, 'python'],
  [/^#!.*\bnode\b/, 'javascript'],
  [/^#!.*\bperl/, 'perl'],
  [/^#!.*\bruby/, 'ruby'],
  [/^--- .*\r?\n\+\+\+ .*\r?\n@@ /m, 'diff'],
  [/^<(\?xml|!doctype html)/i, 'markup'],
  [/^\s*(\[\s*)?\{\s*"/, 'json'],
];

// Endings that leave the kind of a file as it was.
const COPY_ENDINGS = /(~|\.(gz|xz|zst|bz2|lz4|bak|old|orig|dist|example|sample|in|dpkg-\w+|rpm\w+|\d+))+$/;

/** By the path, else by the text that the file begins with. */
export function languageOf(path: string, head: string): Language | undefined {
  const plain = path.toLowerCase().replace(COPY_ENDINGS, '');
  const ending = plain.split(/[./]/).at(-1);
  const languages = Object.keys(EXTENSIONS) as Language[];
  return (
    BY_PATH.find(([pattern]) => pattern.test(plain))?.[1] ??
    languages.find((language) => ending && EXTENSIONS[language].split(' ').includes(ending)) ??
    BY_CONTENT.find(([pattern]) => pattern.test(head))?.[1]
  );
}
