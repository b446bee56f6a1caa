export const SAMPLE_RATE = 8000;

/** A WAV file of 16-bit mono sound. Each second holds one steady level, so a sample tells where it is from. */
export function waveOf(levels, secondsEach = 1) {
  const samples = SAMPLE_RATE * secondsEach;
  const data = Buffer.concat(levels.map((level) => Buffer.from(new Int16Array(samples).fill(level).buffer)));
  const header = Buffer.from('RIFF....WAVEfmt \x10\0\0\0\x01\0\x01\0........\x02\0\x10\0data....', 'latin1');
  header.writeUInt32LE(36 + data.length, 4);
  header.writeUInt32LE(SAMPLE_RATE, 24);
  header.writeUInt32LE(2 * SAMPLE_RATE, 28);
  header.writeUInt32LE(data.length, 40);
  return Buffer.concat([header, data]);
}
