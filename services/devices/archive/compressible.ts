import { deflateRawSync } from 'node:zlib';

const SAMPLE_BYTES = 4096;
const WORTHWHILE_RATIO = 0.95;

/** Judged by two samples. Compressing media takes longest and gains nothing. */
export function looksCompressible(bytes: Uint8Array): boolean {
  return [0, Math.floor(bytes.length / 2)].some((start) => {
    const sample = bytes.subarray(start, start + SAMPLE_BYTES);
    return deflateRawSync(sample, { level: 1 }).length < sample.length * WORTHWHILE_RATIO;
  });
}
