import type { Feature } from '../command.ts';

export const cleanup: Feature = { title: 'Cleanup', commands: [] };
