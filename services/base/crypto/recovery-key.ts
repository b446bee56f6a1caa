// 20 random bytes and the first 5 of their SHA-256, in Crockford's base32.
import { randomBytes } from 'node:crypto';
import { sha256 } from './keys.ts';

const ALPHABET = '0123456789ABCDEFGHJKMNPQRSTVWXYZ';
const SECRET_BYTES = 20;
const CHECKSUM_BYTES = 5;
const CHARACTERS = 40;
const MISCOUNT_FORGIVEN = 4;

const checksumOf = (secret: Buffer) => sha256(secret).subarray(0, CHECKSUM_BYTES);

export function createRecoveryKey(): { secret: Buffer; text: string } {
  const secret = randomBytes(SECRET_BYTES);
  const number = BigInt(`0x${Buffer.concat([secret, checksumOf(secret)]).toString('hex')}`);
  const digits = Array.from(number.toString(32).padStart(CHARACTERS, '0'), (digit) =>
    ALPHABET.charAt(Number.parseInt(digit, 32)),
  );
  return { secret, text: digits.join('').replace(/.{4}(?=.)/g, '$&-') };
}

/** The secret; `typo` for what was probably meant as a recovery key; else undefined. */
export function parseRecoveryKey(text: string): Buffer | 'typo' | undefined {
  const characters = text
    .normalize('NFKC')
    .replace(/[\s\p{Pd}]/gu, '')
    .toUpperCase()
    .replaceAll('O', '0')
    .replace(/[IL]/g, '1');
  const digits = Array.from(characters, (character) => ALPHABET.indexOf(character));
  if (digits.length !== CHARACTERS || digits.includes(-1))
    return looksLikeKey(text, digits) ? 'typo' : undefined;
  const number = digits.reduce((sum, digit) => sum * 32n + BigInt(digit), 0n);
  const bytes = Buffer.from(number.toString(16).padStart(2 * (SECRET_BYTES + CHECKSUM_BYTES), '0'), 'hex');
  const secret = bytes.subarray(0, SECRET_BYTES);
  if (checksumOf(secret).equals(bytes.subarray(SECRET_BYTES))) return secret;
  return looksLikeKey(text, digits) ? 'typo' : undefined;
}

/** A passphrase of that length has neither digits strewn through it nor only groups of four. */
function looksLikeKey(text: string, digits: readonly number[]): boolean {
  if (Math.abs(digits.length - CHARACTERS) > MISCOUNT_FORGIVEN) return false;
  return (text.match(/\d/g)?.length ?? 0) >= 3 || (text.match(/\b\w{4}\b/g)?.length ?? 0) >= 8;
}
