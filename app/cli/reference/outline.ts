import type { Command, Option } from 'commander';
import { type Example, examplesOf } from '../shell/examples.ts';

/** A command as the manual and the completions need it. */
export interface Outline {
  /** The words after `purser`: none, `ls`, or `vault create`. */
  readonly words: readonly string[];
  readonly description: string;
  readonly operands: string;
  readonly options: readonly Option[];
  readonly examples: readonly Example[];
  readonly subcommands: readonly Outline[];
}

export function outlineOf(command: Command, words: readonly string[] = []): Outline {
  return {
    words,
    description: command.description(),
    operands: command.usage().replace('[options]', '').trim(),
    options: command.createHelp().visibleOptions(command),
    examples: examplesOf(command),
    subcommands: command.commands.map((child) => outlineOf(child, [...words, child.name()])),
  };
}

/** The command and all below it, each before its own subcommands. */
export function flatten(outline: Outline): Outline[] {
  return [outline, ...outline.subcommands.flatMap(flatten)];
}

export const lastWord = ({ words }: Outline): string => words.at(-1) ?? '';
