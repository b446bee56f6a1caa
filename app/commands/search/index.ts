import type { Feature } from '../command.ts';

export const search: Feature = { title: 'Finding', commands: [] };
