import type { Option } from 'commander';
import { flatten, lastWord, type Outline } from './outline.ts';

const flagsOf = ({ short, long }: Option) => [short, long].filter((flag) => flag !== undefined);
const allFlags = (program: Outline, command: Outline) =>
  new Set([...command.options, ...program.options].flatMap(flagsOf));

/**
 * Shell code for bash and zsh. From `$typed`, the words so far, and `$previous`, it sets
 * `$flags`, `$commands` and, after an option with fixed values, `$values`.
 */
function candidates(program: Outline): string {
  const cases = flatten(program)
    .toReversed()
    .map((command) => {
      const values = command.options.flatMap(({ long, argChoices }) =>
        argChoices ? [`[[ $previous == ${long} ]] && values='${argChoices.join(' ')}'`] : [],
      );
      const isLastWord = `[[ $previous == ${lastWord(command) || '*purser'} ]]`;
      const commands =
        command.subcommands.length > 0
          ? [`${isLastWord} && commands='${command.subcommands.map(lastWord).join(' ')}'`]
          : [];
      const pattern = command.words.length > 0 ? `'${command.words.join(' ')} '*` : '*';
      const lines = [`flags='${[...allFlags(program, command)].join(' ')}'`, ...commands, ...values];
      return `    ${pattern})\n      ${lines.join('\n      ')} ;;`;
    });
  return `  local flags= commands= values=\n  case $typed in\n${cases.join('\n')}\n  esac`;
}

function bash(program: Outline): string {
  return `_purser() {
  local typed="\${COMP_WORDS[*]:1}" current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD-1]}
${candidates(program)}
  [[ $current == -* ]] && values=$flags
  COMPREPLY=($(compgen -W "\${values:-$commands}" -- "$current"))
}
complete -o default -F _purser purser
`;
}

function zsh(program: Outline): string {
  return `#compdef purser
_purser() {
  local typed="\${words[2,-1]} " previous=\${words[CURRENT-1]}
${candidates(program)}
  [[ $PREFIX == -* ]] && values=$flags
  compadd -- \${=values:-$commands} || _files
}
if [[ $funcstack[1] == _purser ]]; then _purser; else compdef _purser purser; fi
`;
}

function fish(program: Outline): string {
  const quote = (text: string) => `'${text.replace(/['\\]/g, '\\$&')}'`;
  const lines = flatten(program).flatMap((command) => {
    const seen = command.words.map((word) => `__fish_seen_subcommand_from ${word}`);
    const names = command.subcommands.map(lastWord);
    const when = (conditions: string[]) =>
      `complete -c purser${conditions.length > 0 ? ` -n ${quote(conditions.join('; and '))}` : ''}`;
    const beforeSubcommand = when([...seen, `not __fish_seen_subcommand_from ${names.join(' ')}`]);
    return [
      ...command.subcommands.map(
        (child) => `${beforeSubcommand} -a ${lastWord(child)} -d ${quote(child.description)}`,
      ),
      ...command.options.map((option) => {
        const flags = flagsOf(option).map((flag) =>
          flag.startsWith('--') ? `-l ${flag.slice(2)}` : `-s ${flag.slice(1)}`,
        );
        const value = option.argChoices
          ? ` -x -a ${quote(option.argChoices.join(' '))}`
          : option.required
            ? ' -r'
            : '';
        return `${when(seen)} ${flags.join(' ')}${value} -d ${quote(option.description)}`;
      }),
    ];
  });
  return `${lines.join('\n')}\n`;
}

export const COMPLETION_SCRIPTS = { bash, zsh, fish };
