import type { Command } from 'commander';

/** Adds a subcommand's description, arguments, options and action to the command of its name. */
export type Define = (command: Command) => void;

/** Loaded one at a time, so that a call pays only for the subcommand it runs. */
export const SUBCOMMANDS = new Map<string, () => Promise<{ define: Define }>>([
  ['ls', () => import('./ls.ts')],
  ['cat', () => import('./cat.ts')],
  ['cp', () => import('./cp.ts')],
  ['mv', () => import('./mv.ts')],
  ['mkdir', () => import('./mkdir.ts')],
  ['wipe', () => import('./wipe.ts')],
  ['compress', () => import('./compress.ts')],
  ['decompress', () => import('./decompress.ts')],
  ['trash', () => import('./trash.ts')],
  ['find', () => import('./find.ts')],
  ['pack', () => import('./pack.ts')],
  ['playlist', () => import('./playlist.ts')],
  ['du', () => import('./du.ts')],
  ['dupes', () => import('./dupes.ts')],
  ['held', () => import('./held.ts')],
  ['vault', () => import('./vault.ts')],
  ['serve', () => import('./serve.ts')],
  ['users', () => import('./users.ts')],
  ['completions', () => import('./completions.ts')],
  ['manual', () => import('./manual.ts')],
]);
