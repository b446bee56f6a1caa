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

/** The same with an ID3 chunk. `frames` maps ids such as TIT2 to text, and APIC to the bytes of a cover. */
export function taggedWaveOf(frames, seconds = 1) {
  const body = Buffer.concat(
    Object.entries(frames).map(([id, value]) => {
      const content = Buffer.concat(
        id === 'APIC'
          ? [Buffer.from('\0image/png\0\x03\0'), value]
          : [Buffer.of(1), Buffer.from(`\ufeff${value}`, 'utf16le')],
      );
      const head = Buffer.from(`${id}\0\0\0\0\0\0`);
      head.writeUInt32BE(content.length, 4);
      return Buffer.concat([head, content]);
    }),
  );
  const size = [21, 14, 7, 0].map((shift) => (body.length >> shift) & 0x7f);
  const head = Buffer.concat([Buffer.from('id3 ....ID3\x03\0\0'), Buffer.from(size)]);
  head.writeUInt32LE(10 + body.length, 4);
  const wave = Buffer.concat([waveOf([100], seconds), head, body, Buffer.alloc(body.length % 2)]);
  wave.writeUInt32LE(wave.length - 8, 4);
  return wave;
}
