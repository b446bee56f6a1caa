import type { Bindings } from './keymap.ts';

export const viewer: Bindings = {};
