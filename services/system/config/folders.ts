import { homedir } from 'node:os';

// The XDG specification has relative values ignored.
function xdgFolder(variable: string, fallback: string): string {
  const value = process.env[variable];
  return `${value?.startsWith('/') ? value : `${homedir()}/${fallback}`}/purser`;
}

export function configFolder(): string {
  return xdgFolder('XDG_CONFIG_HOME', '.config');
}

/** May be missing, read-only or full: whoever writes here carries on without it. */
export function stateFolder(): string {
  return xdgFolder('XDG_STATE_HOME', '.local/state');
}

/** Holds the records of commanders that ended without being asked to. */
export const recoveryFolder = () => `${stateFolder()}/sessions`;

/** The number is the version of the format. Nothing is lost with it. */
export const tagCacheFolder = () => `${xdgFolder('XDG_CACHE_HOME', '.cache')}/tags-1`;
