import { flatten, type Outline } from './outline.ts';

const roff = (text: string) =>
  text.replaceAll('\\', '\\e').replaceAll('-', '\\-').replaceAll("'", '\\(aq').replace(/^\./gm, '\\&.');
const item = (term: string, meaning: string) => `.TP\n\\fB${roff(term)}\\fR\n${roff(meaning)}`;

const CLOSING_SECTIONS = {
  ENVIRONMENT: {
    PURSER_PASSWORD_FILE: 'a file that holds the password of the vaults',
    PURSER_NATIVE: 'with the value 0, only the system calls of Node are used, and not the addon',
    PURSER_ARCHIVE_ENCODING: 'the code page of legacy names in archives, such as cp866',
    PURSER_TAG_CACHE: 'with the value 0, the tags of audio files are not kept between runs',
    'VISUAL, EDITOR': 'the editor',
    NO_COLOR: 'turns colour off',
  },
  FILES: {
    '$XDG_CONFIG_HOME/purser/config.toml': 'settings, keys and helper programs',
    '$XDG_STATE_HOME/purser/': 'bookmarks, the journal of pending wipes, and what a dropped connection left',
  },
  'EXIT STATUS': { 0: 'all done', 1: 'something failed or was refused', 2: 'bad usage' },
};

function body({ options, examples }: Outline): string[] {
  return [
    ...options
      .filter(({ long }) => long !== '--help')
      .map(({ flags, description }) => item(flags, description)),
    ...examples.map(([line, purpose]) => item(`$ ${line}`, purpose)),
  ];
}

export function manPage(program: Outline, version: string): string {
  const subcommands = flatten(program).slice(1);
  return `${[
    `.TH PURSER 1 "" "purser ${version}"`,
    '.ad l\n.nh',
    '.SH NAME\npurser \\- dual\\-pane file commander for disks, vaults and result sets',
    '.SH SYNOPSIS\n\\fBpurser\\fR [options] [LEFT [RIGHT]]\n.br\n\\fBpurser\\fR COMMAND [options] ...',
    `.SH DESCRIPTION\n${roff(program.description)}`,
    'Without a command it opens two panes, where F1 lists the keys.',
    'A vault, playlist, archive or message is entered like a folder, by a slash after its name.',
    '.SH OPTIONS',
    ...body(program),
    '.SH COMMANDS',
    ...subcommands.flatMap((command) => [
      `.SS "${roff(`${command.words.join(' ')} ${command.operands}`.trim())}"\n${roff(command.description)}`,
      ...body(command),
    ]),
    ...Object.entries(CLOSING_SECTIONS).flatMap(([title, items]) => [
      `.SH "${title}"`,
      ...Object.entries(items).map(([term, meaning]) => item(term, meaning)),
    ]),
  ].join('\n')}\n`;
}
