import type { Place } from './device.ts';

/** What a place can be trusted for. One device may span many file systems, so it answers for each path. */
export interface Traits {
  /** The top of the file system. A rename does not lead out of it. */
  readonly mount: string;
  /**
   * How else the files here can be reached. With `same-identity`, every other way shows the same `identity`,
   * unless that way is itself `unknown`: a view of files that are held elsewhere, as a network mount is.
   */
  readonly aliases: 'none' | 'same-identity' | 'unknown';
  /** Its files may be held elsewhere, as those of a network, FUSE or overlay mount are. */
  readonly isView: boolean;
  /** `space` describes the file system that really holds the files. */
  readonly showsTrueSpace: boolean;
  /** An entry keeps its `identity` for as long as it exists. */
  readonly lastingIdentities: boolean;
  /** `hardLinks` counts every name of a file. */
  readonly trueLinkCounts: boolean;
  /** `allocated` shows whether a file has holes. */
  readonly showsHoles: boolean;
  /** `flush` can make what was written durable. */
  readonly confirmsWrites: boolean;
  /** `stat` never answers from a cache. */
  readonly freshFacts: boolean;
  /** A time that is set may come back earlier by less than this. */
  readonly timePrecisionMs: number;
  /** No entry has to be copied in order to be renamed. */
  readonly renamesInPlace: boolean;
  /** Two files may share blocks, which the first write to either separates. */
  readonly sharesBlocks: boolean;
  /** Why overwriting a file may miss its old blocks. Undefined where it reaches them. */
  readonly whyOverwritingMisses: string | undefined;
  /** The type of the file system, where its files are controls of the kernel and not stored data. */
  readonly kernelInterface?: string;
}

/** The unsafe answer to every question. */
export const UNKNOWN_TRAITS: Traits = {
  mount: '/',
  aliases: 'unknown',
  isView: true,
  showsTrueSpace: false,
  lastingIdentities: false,
  trueLinkCounts: false,
  showsHoles: false,
  confirmsWrites: true,
  freshFacts: false,
  timePrecisionMs: 1000,
  renamesInPlace: true,
  sharesBlocks: true,
  whyOverwritingMisses: 'nothing is known of how it stores files',
};

export const TRUSTED_TRAITS: Traits = {
  mount: '/',
  aliases: 'same-identity',
  isView: false,
  showsTrueSpace: true,
  lastingIdentities: true,
  trueLinkCounts: true,
  showsHoles: true,
  confirmsWrites: true,
  freshFacts: true,
  timePrecisionMs: 1,
  renamesInPlace: true,
  sharesBlocks: false,
  whyOverwritingMisses: undefined,
};

/** A device inside a file is Purser's own work, and the only way to what it holds. */
const CONTAINER_TRAITS: Traits = { ...TRUSTED_TRAITS, aliases: 'none' };

/** Of the folder at `place`, or of the nearest one above it that exists. */
export async function traitsOf({ device, path }: Place): Promise<Traits> {
  return (await device.traits?.(path)) ?? (device.container ? CONTAINER_TRAITS : UNKNOWN_TRAITS);
}

/** /proc and /sys: sizes are made up, and reading a file can act on the kernel. Under /dev lie real files too. */
export const isProcOrSys = ({ kernelInterface }: Traits) =>
  kernelInterface === 'proc' || kernelInterface === 'sysfs';

/** Why overwriting here may do no good, or do harm. Undefined where it is sound. */
export function whyNotOverwrite({ trueLinkCounts, whyOverwritingMisses }: Traits): string | undefined {
  const hidden = 'it does not show hard links, so overwriting could destroy a file that was not chosen';
  return trueLinkCounts ? whyOverwritingMisses : hidden;
}
