import type { Feature } from '../command.ts';

export const vault: Feature = { title: 'Vaults', commands: [] };
