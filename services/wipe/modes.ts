import { badUsage } from '../errors/failure.ts';

export const WIPE_MODES = ['none', 'unlink', 'simple', 'fips', 'schneier', 'gutmann'] as const;
export type WipeMode = (typeof WIPE_MODES)[number];

const ALIASES = new Map<string, WipeMode>([
  ['general', 'fips'],
  ['paranoid', 'schneier'],
  ['securest', 'gutmann'],
]);

export const WIPE_MODE_NAMES = [...WIPE_MODES, ...ALIASES.keys(), 'default'];

/** `configured` is what `default` stands for. */
export function parseWipeMode(name: string, configured: WipeMode): WipeMode {
  const mode =
    name === 'default' ? configured : (ALIASES.get(name) ?? WIPE_MODES.find((known) => known === name));
  if (!mode) throw badUsage(`"${name}" is not a wipe mode. Use one of: ${WIPE_MODE_NAMES.join(', ')}.`);
  return mode;
}
