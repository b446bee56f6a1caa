const FRAME_IDS = {
  title: 'TIT2',
  artist: 'TPE1',
  albumArtist: 'TPE2',
  album: 'TALB',
  genre: 'TCON',
  year: 'TYER',
  disc: 'TPOS',
  track: 'TRCK',
};
const BITRATE_INDEX = { 32: 1, 64: 5, 128: 9, 320: 14 };
/** At 48 kHz. */
export const MP3_FRAME_MS = 24;

function id3Frame(id, body) {
  const header = Buffer.from(id.padEnd(10, '\0'));
  header.writeUInt32BE(body.length, 4);
  return Buffer.concat([header, body]);
}

/** An ID3v2.3 tag. `cover` is the bytes of a picture. */
export function id3Of({ cover, ...tags }) {
  const text = (value) => Buffer.concat([Buffer.of(1), Buffer.from(`\ufeff${value}`, 'utf16le')]);
  const frames = Object.entries(tags).map(([tag, value]) => id3Frame(FRAME_IDS[tag], text(value)));
  if (cover) frames.push(id3Frame('APIC', Buffer.concat([Buffer.from('\0image/png\0\x03\0'), cover])));
  const body = Buffer.concat(frames);
  const size = [21, 14, 7, 0].map((shift) => (body.length >> shift) & 0x7f);
  return Buffer.concat([Buffer.from('ID3\x03\0\0'), Buffer.from(size), body]);
}

/** Silent MP3 frames, one for each bit rate, with no header that states their number. */
export function mp3FramesOf(bitrates) {
  return Buffer.concat(
    bitrates.map((kilobits) => {
      const frame = Buffer.alloc(kilobits * 3);
      frame.set([0xff, 0xfb, (BITRATE_INDEX[kilobits] << 4) | 4, 0xc0]);
      return frame;
    }),
  );
}

export function mp3Of(tags, seconds = 3) {
  return Buffer.concat([
    id3Of(tags),
    mp3FramesOf(Array(Math.round((seconds * 1000) / MP3_FRAME_MS)).fill(32)),
  ]);
}

/** AAC in ADTS frames of 1024 samples at 32 kHz, so 32 ms each. */
export function adtsOf(count) {
  return Buffer.concat(
    Array.from({ length: count }, (_, at) => {
      const frame = Buffer.alloc(20 + (at % 7) * 30);
      frame.set([0xff, 0xf1, 0x54, 0x40, frame.length >> 3, ((frame.length & 7) << 5) | 0x1f, 0xfc]);
      return frame;
    }),
  );
}
