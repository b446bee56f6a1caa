import type { Feature } from '../command.ts';

export const archives: Feature = { title: 'Archives', commands: [] };
