// Linux names are bytes. In a string, each byte that is not part of valid UTF-8 stands as the lone
// surrogate U+DC80..U+DCFF (PEP 383). Valid UTF-8 never decodes to one, so the form is lossless.
import { isUtf8 } from 'node:buffer';

const RAW_BYTE = /[\udc80-\udcff]/u;
const RAW_BYTE_BASE = 0xdc00;

export function decodeName(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let name = '';
  for (let at = 0; at < bytes.length; ) {
    const lead = bytes.readUInt8(at);
    const sequence = bytes.subarray(at, at + sequenceLength(lead));
    const valid = isUtf8(sequence);
    name += valid ? sequence.toString() : String.fromCharCode(RAW_BYTE_BASE + lead);
    at += valid ? sequence.length : 1;
  }
  return name;
}

function sequenceLength(lead: number): number {
  if (lead >= 0xf0) return 4;
  if (lead >= 0xe0) return 3;
  return lead >= 0xc0 ? 2 : 1;
}

export function encodeName(name: string): Buffer {
  if (!hasRawBytes(name)) return Buffer.from(name);
  return Buffer.concat(
    Array.from(name, (character) =>
      hasRawBytes(character) ? Buffer.of(character.charCodeAt(0) - RAW_BYTE_BASE) : Buffer.from(character),
    ),
  );
}

export function hasRawBytes(name: string): boolean {
  return RAW_BYTE.test(name);
}

/** The form that `node:fs` takes. */
export function toDiskPath(path: string): string | Buffer {
  return hasRawBytes(path) ? encodeName(path) : path;
}

/** Node decodes names as UTF-8 and puts U+FFFD for what is not; such a name must be fetched again as bytes. */
export function mayBeLossy(decodedByNode: string): boolean {
  return decodedByNode.includes('\ufffd');
}
