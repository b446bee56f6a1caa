import type { Feature } from '../command.ts';

export const helpers: Feature = { title: 'Other programs', commands: [] };
