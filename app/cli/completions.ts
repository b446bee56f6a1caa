import { Argument } from 'commander';
import { createProgram } from './program.ts';
import { COMPLETION_SCRIPTS } from './reference/completion-scripts.ts';
import { outlineOf } from './reference/outline.ts';
import { addExamples } from './shell/examples.ts';
import { writeOutput } from './shell/output.ts';
import type { Define } from './subcommands.ts';

export const define: Define = (command) => {
  command
    .description('print the completions for bash, zsh or fish')
    .addArgument(new Argument('<SHELL>').choices(Object.keys(COMPLETION_SCRIPTS)))
    .action(async (shell: keyof typeof COMPLETION_SCRIPTS) =>
      writeOutput(COMPLETION_SCRIPTS[shell](outlineOf(await createProgram()))),
    );
  addExamples(command, [
    ['source <(purser completions bash)', 'in ~/.bashrc; the same with zsh in ~/.zshrc, after compinit'],
    ['purser completions fish | source', 'in ~/.config/fish/config.fish'],
  ]);
};
