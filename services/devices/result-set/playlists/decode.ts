import type { Content } from '../../../base/files/content.ts';
import { createPacer } from '../../../base/jobs/pace.ts';
import { markedEncodingOf } from '../../../base/text/byte-order-mark.ts';
import { decodeName, encodeName, hasRawBytes } from '../../../base/text/names.ts';
import { brokenAt } from './parser.ts';

interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

const SLICE_BYTES = 32 * 1024;
const HEAD_BYTES = 1024;
const LINE_END = /\r\n?/g;

/**
 * A playlist's text in slices, without a byte-order mark and with plain line ends. Where the file does
 * not name its encoding, bytes that are not UTF-8 stay raw bytes: see `asLegacyText`.
 */
export async function* decodeText(content: Content): AsyncIterable<string> {
  let decoder: Decoder | undefined;
  let heldBack = '';
  for await (const bytes of inByteSlices(content)) {
    const isFirst = !decoder;
    decoder ??= await decoderFor(bytes);
    const text = heldBack + decoder.write(bytes);
    heldBack = text.endsWith('\r') ? '\r' : '';
    const whole = (heldBack ? text.slice(0, -1) : text).replace(LINE_END, '\n');
    yield isFirst ? whole.replace(/^\ufeff+/, '') : whole;
  }
  yield (heldBack + (decoder?.end() ?? '')).replace(LINE_END, '\n');
}

async function* inByteSlices(content: Content): AsyncIterable<Buffer> {
  const pace = createPacer();
  let pending = Buffer.alloc(0);
  for await (const chunk of content) {
    pending = Buffer.concat([pending, chunk]);
    for (; pending.length >= SLICE_BYTES; pending = pending.subarray(SLICE_BYTES)) {
      await pace();
      yield pending.subarray(0, SLICE_BYTES);
    }
  }
  if (pending.length > 0) yield pending;
}

async function decoderFor(start: Buffer): Promise<Decoder> {
  const encoding = encodingOf(start);
  if (encoding === undefined) return createLosslessDecoder();
  const { default: iconv } = await import('iconv-lite');
  if (iconv.encodingExists(encoding)) return iconv.getDecoder(encoding);
  throw brokenAt(1, `The encoding "${encoding}" is unknown. Save the playlist as UTF-8.`);
}

function encodingOf(start: Buffer): string | undefined {
  const head = start.toString('latin1', 0, HEAD_BYTES);
  if (head.startsWith('\xff\xfe\0\0')) return 'utf-32le';
  if (head.startsWith('\0\0\xfe\xff')) return 'utf-32be';
  const marked = markedEncodingOf(start);
  if (marked) return marked === 'utf-8' ? undefined : marked;
  if (/^([\t-~]\0){2}/.test(head)) return 'utf-16le';
  if (/^(\0[\t-~]){2}/.test(head)) return 'utf-16be';
  const [, inXml, inM3u] =
    /^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']+)|^#EXTM3U\s+#EXTENC: *(\S+)/.exec(head) ?? [];
  const declared = inXml ?? inM3u;
  // A declaration that could be read byte by byte is not in UTF-16, whatever it says.
  if (!declared || /^(utf|ucs|unicode|(us-)?ascii)/i.test(declared)) return undefined;
  return /^(iso-?8859-1|latin-?1)$/i.test(declared) ? 'windows-1252' : declared;
}

function createLosslessDecoder(): Decoder {
  let rest: Buffer = Buffer.alloc(0);
  return {
    write(more) {
      const bytes = rest.length > 0 ? Buffer.concat([rest, more]) : more;
      // The last character may go on in the next slice.
      const lead = bytes.subarray(-3).findLastIndex((byte) => byte >= 0xc0);
      const cut = lead < 0 ? bytes.length : Math.max(0, bytes.length - 3) + lead;
      rest = bytes.subarray(cut);
      return decodeName(bytes.subarray(0, cut));
    },
    end: () => decodeName(rest),
  };
}

/** Windows-1252 differs from Latin-1 in these 32 places. */
const FROM_0X80 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Text that is not UTF-8, read as Windows-1252, which is what Windows means by Latin-1. */
export function asLegacyText(text: string): string {
  if (!hasRawBytes(text)) return text;
  return encodeName(text)
    .toString('latin1')
    .replace(/[\x80-\x9f]/g, (control) => FROM_0X80.charAt(control.charCodeAt(0) - 0x80));
}

export const LEGACY_WARNING =
  'The text is not UTF-8, and is shown as Latin-1. If that looks wrong, choose its encoding (--encoding).';
