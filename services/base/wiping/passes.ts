import { randomFill, randomInt } from 'node:crypto';
import { promisify } from 'node:util';
import type { WipeMode } from './modes.ts';

/** Random bytes, or a pattern that repeats from the start of the file. */
export type Pass = 'random' | readonly number[];

const random = (count: number): Pass[] => Array(count).fill('random');
const rotations = (a: number, b: number, c: number): Pass[] => [
  [a, b, c],
  [b, c, a],
  [c, a, b],
];

const FIPS: readonly Pass[] = [[0xff], [0x00], 'random'];
const GUTMANN_PATTERNS: readonly Pass[] = [
  [0x55],
  [0xaa],
  ...rotations(0x92, 0x49, 0x24),
  ...rotations(0x92, 0x49, 0x24),
  ...Array.from({ length: 16 }, (_, digit) => [digit * 0x11]),
  ...rotations(0x6d, 0xb6, 0xdb),
];

export function passesOf(mode: WipeMode): readonly Pass[] {
  switch (mode) {
    case 'none':
    case 'unlink':
      return [];
    case 'simple':
      return random(1);
    case 'fips':
      return FIPS;
    case 'schneier':
      return [...FIPS, ...random(6)];
    case 'gutmann':
      return [...random(4), ...shuffled(GUTMANN_PATTERNS), ...random(4)];
  }
}

function shuffled(passes: readonly Pass[]): Pass[] {
  const result: Pass[] = [];
  for (const pass of passes) result.splice(randomInt(result.length + 1), 0, pass);
  return result;
}

/** Fills `buffer` with the bytes that `pass` puts at `position` of a file. */
export async function fillPass(buffer: Buffer, pass: Pass, position: number): Promise<void> {
  if (pass === 'random') {
    await promisify(randomFill)(buffer);
    return;
  }
  const phase = position % pass.length;
  buffer.fill(Buffer.from([...pass.slice(phase), ...pass.slice(0, phase)]));
}
