import type { Feature } from '../command.ts';

export const gateway: Feature = { title: 'Sharing', commands: [] };
