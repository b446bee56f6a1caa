import { badUsage } from '../errors/failure.ts';
import { formatCount } from '../text/quantities.ts';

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

const PASS_COUNTS: Record<WipeMode, number> = {
  none: 0,
  unlink: 0,
  simple: 1,
  fips: 3,
  schneier: 9,
  gutmann: 35,
};

export function passCount(mode: WipeMode): number {
  return PASS_COUNTS[mode];
}

/** What the mode does, in a few words. */
export function describeMode(mode: WipeMode): string {
  if (mode === 'none') return 'touches nothing';
  return mode === 'unlink'
    ? 'removes without overwriting'
    : `overwrites in ${formatCount(passCount(mode), 'pass', 'passes')}`;
}
