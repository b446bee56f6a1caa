import { isUtf8 } from 'node:buffer';
import { badUsage } from '../../base/errors/failure.ts';
import { decodeName } from '../../base/text/names.ts';
import { guessEncoding } from './guess-encoding.ts';

export const ENCODING_VARIABLE = 'PURSER_ARCHIVE_ENCODING';

/** Decodes a name whose archive does not say how. `usual` serves when the user chose no encoding. */
export type NameDecoder = (bytes: Buffer, usual?: 'cp437') => string;

// The upper half of the code page that the zip format prescribes. Spelled out, because the tables of
// iconv-lite take longer to load than most archives do.
const CP437 =
  'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐' +
  '└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0';

const HOW_TO_CHOOSE = `If they look wrong, run "Choose the encoding of names" in the commander, or set ${ENCODING_VARIABLE} (to cp866 or shift_jis, say).`;

export function guessNameDecoder(
  names: readonly Buffer[],
  warn: (message: string) => void,
): Promise<NameDecoder> {
  const guessed = guessEncoding(names);
  if (guessed) warn(`Some names are not UTF-8, and are read as ${guessed}. ${HOW_TO_CHOOSE}`);
  return createNameDecoder(guessed, warn);
}

/** Valid UTF-8 is always taken as that. A name that does not fit the encoding keeps its bytes. */
export async function createNameDecoder(
  encoding: string | undefined,
  warn: (message: string) => void,
): Promise<NameDecoder> {
  const decodeChosen = encoding ? await loadDecoder(encoding) : undefined;
  return (bytes, usual) => {
    if (isUtf8(bytes)) return bytes.toString();
    const name = decodeChosen?.(bytes);
    if (name !== undefined) return name.includes('\ufffd') ? decodeName(bytes) : name;
    warn(`Some names are not UTF-8. ${HOW_TO_CHOOSE}`);
    if (!usual) return decodeName(bytes);
    return Array.from(bytes, (byte) => CP437[byte - 0x80] ?? String.fromCharCode(byte)).join('');
  };
}

export async function loadDecoder(encoding: string): Promise<(bytes: Buffer) => string> {
  const { default: iconv } = await import('iconv-lite');
  // One that changes ASCII, such as UTF-16 or base64, is no encoding of names.
  if (!iconv.encodingExists(encoding) || iconv.decode(Buffer.from('a/b.'), encoding) !== 'a/b.') {
    throw badUsage(
      `"${encoding}" is not an encoding of archive names. Try cp437, cp866, windows-1252, shift_jis or gbk.`,
    );
  }
  return (bytes) => iconv.decode(bytes, encoding);
}
