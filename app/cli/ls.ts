import type { Define } from './subcommands.ts';

export const define: Define = (command) => command.description('not built yet');
