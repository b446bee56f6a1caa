// Older players save a list in their system's code page, and do not say which. The files that it names do.
import { badUsage } from '../../../base/errors/failure.ts';
import { encodeName, hasRawBytes } from '../../../base/text/names.ts';

export const ENCODINGS = [
  ...['windows-1252', 'windows-1250', 'windows-1251', 'windows-1253', 'windows-1254', 'windows-1255'],
  ...['windows-1256', 'windows-1257', 'windows-1258', 'cp874', 'shift_jis', 'euc-jp', 'gbk', 'big5', 'cp949'],
  ...['cp437', 'cp850', 'cp852', 'cp866', 'koi8-r', 'koi8-u', 'iso-8859-2', 'iso-8859-15', 'macintosh'],
];

/** Leaves text as it is where it is UTF-8, or does not fit the encoding. */
export type Decode = (text: string) => string;

export async function loadDecoder(encoding: string): Promise<Decode> {
  const { default: iconv } = await import('iconv-lite');
  // One that changes ASCII, such as UTF-16 or base64, is no code page.
  if (!iconv.encodingExists(encoding) || iconv.decode(Buffer.from('a/b.'), encoding) !== 'a/b.') {
    throw badUsage(`"${encoding}" is not an encoding of playlists. Try windows-1251, shift_jis or gbk.`);
  }
  return (text) => {
    const decoded = hasRawBytes(text) ? iconv.decode(encodeName(text), encoding) : text;
    return decoded.includes('\ufffd') ? text : decoded;
  };
}

export const loadAllDecoders = () => Promise.all(ENCODINGS.map(loadDecoder));

/**
 * Decodes by the encodings under which the most files exist. Text on which they disagree is left as it is.
 * `countFiles` says how many of the list's files a way of decoding finds.
 */
export async function detectDecoder(countFiles: (decode: Decode) => Promise<number>): Promise<Decode> {
  // The names on the disk may be in the same code page.
  const asItIs: Decode = (text) => text;
  const decoders = [asItIs, ...(await loadAllDecoders())];
  const counts = await Promise.all(decoders.map(countFiles));
  const [first = asItIs, ...others] = decoders.filter((_, at) => counts[at] === Math.max(...counts));
  return (text) => {
    const decoded = first(text);
    return others.every((decode) => decode(text) === decoded) ? decoded : text;
  };
}
