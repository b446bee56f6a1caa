import type { Feature } from '../command.ts';

export const sets: Feature = { title: 'Result sets', commands: [] };
