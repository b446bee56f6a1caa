import { createProgram } from './program.ts';
import { manPage } from './reference/man-page.ts';
import { outlineOf } from './reference/outline.ts';
import { addExamples } from './shell/examples.ts';
import { writeOutput } from './shell/output.ts';
import type { Define } from './subcommands.ts';

export const define: Define = (command) => {
  command.description('print the man page').action(async () => {
    const program = await createProgram();
    await writeOutput(manPage(outlineOf(program), program.version() ?? ''));
  });
  addExamples(command, [['purser manual | man -l -', 'read it']]);
};
