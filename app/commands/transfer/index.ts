import type { Feature } from '../command.ts';

export const transfer: Feature = { title: 'Copying and moving', commands: [] };
