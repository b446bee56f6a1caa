import type { Feature } from '../command.ts';

export const wipe: Feature = { title: 'Wiping', commands: [] };
