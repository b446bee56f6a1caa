/** How many calls on remote mounts are under way. guard-calls.ts keeps it, and loads only after the start. */
export const remoteCalls = { running: 0 };
