import type { JobControl } from '../../base/jobs/control.ts';
import type { SizedFile } from '../../devices/inspector.ts';
import { createFingerprinter } from '../duplicates/fingerprints.ts';
import type { Comparison, Pair } from './verdicts.ts';

/** Judges pairs of files of one size: by a sample, then by all of their content. */
export async function compareContents(pairs: readonly Pair[], comparison: Comparison, control: JobControl) {
  const fingerprinter = createFingerprinter(control);

  /** Gives the pairs whose keys are equal. */
  async function keepEqual<Key>(some: readonly Pair[], keysOf: (files: SizedFile[]) => Promise<Key[]>) {
    const keys = await keysOf(filesOf(some));
    return some.filter((pair, at) => {
      const [left, right] = [keys[2 * at], keys[2 * at + 1]];
      if (left === undefined || right === undefined) comparison.unknown(...pair);
      else if (left !== right) comparison.differ(pair);
      return left !== undefined && left === right;
    });
  }

  try {
    const filled = pairs.filter(([{ stat }]) => stat.size > 0);
    await fingerprinter.readAhead(filesOf(filled));
    const alike = await keepEqual(filled, fingerprinter.samples);
    await keepEqual(alike, async (files) =>
      (await fingerprinter.digests(files)).map((digest) => digest?.hash),
    );
  } finally {
    fingerprinter.close();
  }
}

function filesOf(pairs: readonly Pair[]): SizedFile[] {
  return pairs.flat().map(({ target, stat }) => ({ ...target, size: stat.size }));
}
