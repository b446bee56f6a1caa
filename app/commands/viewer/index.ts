import type { Feature } from '../command.ts';

export const viewer: Feature = { title: 'Viewing', commands: [] };
