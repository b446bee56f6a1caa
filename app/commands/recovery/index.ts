import type { Feature } from '../command.ts';

export const recovery: Feature = { title: 'Recovery', commands: [] };
