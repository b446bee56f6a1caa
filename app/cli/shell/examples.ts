import type { Command } from 'commander';

export type Example = readonly [commandLine: string, purpose: string];

const examples = new WeakMap<Command, readonly Example[]>();

export function addExamples(command: Command, list: readonly Example[]): void {
  examples.set(command, list);
  command.addHelpText('after', () => {
    const lines = examplesOf(command).map(([line, purpose]) => `  ${line}\n      ${purpose}`);
    return `\nExamples:\n${lines.join('\n')}`;
  });
}

export function examplesOf(command: Command): readonly Example[] {
  return examples.get(command) ?? [];
}
