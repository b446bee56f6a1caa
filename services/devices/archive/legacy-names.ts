import type { Device } from '../device.ts';

/** The capability of a device whose names may be in an encoding that it does not state. */
export interface LegacyNames {
  encoding(): string | undefined;
  /** Paths change with it. Without an encoding, the format's usual one applies. */
  choose(encoding: string | undefined): Promise<void>;
}

export function legacyNamesOf(
  device: Device & { readonly legacyNames?: LegacyNames },
): LegacyNames | undefined {
  return device.legacyNames;
}
