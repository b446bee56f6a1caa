import type { Feature } from '../command.ts';

export const jobs: Feature = { title: 'Jobs', commands: [] };
