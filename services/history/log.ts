import type { Workspace } from '../devices/workspace.ts';

export function keepLog(_workspace: Workspace): void {}
