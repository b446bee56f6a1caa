import { createCipheriv, createHmac, randomBytes } from 'node:crypto';
import { deflateSync } from 'node:zlib';
import { cbc, gcm } from '@noble/ciphers/aes.js';
import { hchacha } from '@noble/ciphers/chacha.js';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { keyFromPassword, keyFromSecret } from '../../../../services/base/crypto/keys.ts';
import { SUITES, suiteNamed } from '../../../../services/base/crypto/suites.ts';
import { openMessage, sealMessage } from '../../../../services/base/crypto/xchacha20-poly1305.ts';

vi.mock('node:crypto', async (original) => {
  const crypto = await original();
  return { ...crypto, randomBytes: vi.fn(crypto.randomBytes) };
});

const hex = (...parts) => Buffer.from(parts.join(''), 'hex');
const seal = (name, key, nonce, plain) => Buffer.concat(suiteNamed(name).withKey(key).seal(nonce, plain));
const bytes = (length) =>
  fc.uint8Array({ minLength: length, maxLength: length }).map((array) => Buffer.from(array));
const message = fc.uint8Array({ maxLength: 300, size: 'max' });

describe('published vectors', () => {
  test('aes-256-gcm: test case 15 of the GCM specification', () => {
    const key = hex('feffe9928665731c6d6a8f9467308308'.repeat(2));
    const plain = hex(
      'd9313225f88406e5a55909c5aff5269a86a7a9531534f7da2e4c303d8a318a72',
      '1c3c0c95956809532fcf0e2449a6b525b16aedf5aa0de657ba637b391aafd255',
    );
    expect(seal('aes-256-gcm', key, hex('cafebabefacedbaddecaf888'), plain)).toEqual(
      hex(
        '522dc1f099567d07f47f37a32a84427d643a8cdcbfe5c0c97598a2bd2555d1aa',
        '8cb08e48590dbb3da7b08b1056828838c5f61e6393ba7a0abcc9f662898015ad',
        'b094dac5d93471bdec1a502270e3cc6c',
      ),
    );
  });

  test('xchacha20-poly1305: draft-irtf-cfrg-xchacha-03, A.3.1', () => {
    const counting = (from, length) => Buffer.from(Array.from({ length }, (_, index) => from + index));
    const [key, nonce, bound] = [counting(0x80, 32), counting(0x40, 24), hex('50515253c0c1c2c3c4c5c6c7')];
    const plain = Buffer.from(
      "Ladies and Gentlemen of the class of '99: If I could offer you only one tip for the future, sunscreen would be it.",
    );
    const sealed = hex(
      'bd6d179d3e83d43b9576579493c0e939572a1700252bfaccbed2902c21396cbb731c7f1b0b4aa6440bf3a82f4eda7e39',
      'ae64c6708c54c216cb96b72e1213b4522f8c9ba40db5d945b11b69b982c1bb9e3f3fac2bc369488f76b2383565d3fff9',
      '21f9664c97637da9768812f615c68b13b52ec0875924c1c7987947deafd8780acf49',
    );
    expect(sealMessage(key, nonce, plain, bound)).toEqual(sealed);
    expect(openMessage(key, nonce, sealed, bound)).toEqual(plain);
    expect(seal('xchacha20-poly1305', key, nonce, plain).subarray(0, -16)).toEqual(sealed.subarray(0, -16));
  });

  test.each([
    {
      name: 'aes-256-cbc-hmac',
      source: 'NIST SP 800-38A, F.2.5',
      key: hex('603deb1015ca71be2b73aef0857d77811f352c073b6108d72d9810a30914dff4'),
      iv: hex('000102030405060708090a0b0c0d0e0f'),
      plain: hex('6bc1bee22e409f96e93d7e117393172aae2d8a571e03ac9c9eb76fac45af8e51'),
      body: hex('f58c4c04d6e5f1ba779eabfb5f7bfbd69cfc4e967edb808d679f777bc6702c7d'),
    },
    {
      name: 'blowfish-cbc-hmac',
      source: "Eric Young's chaining mode vector",
      key: hex('0123456789abcdeff0e1d2c3b4a59687'),
      iv: hex('fedcba9876543210'),
      plain: Buffer.from('7654321 Now is the time for \0\0\0\0'),
      body: hex('6b77b4d63006dee605b156e27403979358deb9e7154616d959f1652bd5ff92cc'),
    },
  ])('$name: $source, under the MAC', ({ name, key, iv, plain, body }) => {
    const [macKey, nonce] = [Buffer.alloc(32, 1), Buffer.alloc(12, 2)];
    randomBytes.mockReturnValueOnce(iv);
    const sealed = seal(name, Buffer.concat([key, macKey]), nonce, plain);
    expect(sealed.subarray(0, iv.length + body.length)).toEqual(Buffer.concat([iv, body]));
    const mac = createHmac('sha256', macKey).update(nonce).update(sealed.subarray(0, -32)).digest();
    expect(sealed.subarray(-32)).toEqual(mac);
  });

  test('none: the Adler-32 of "Wikipedia"', () => {
    const [key, nonce, plain] = ['Wi', 'ki', 'pedia'].map((text) => Buffer.from(text));
    expect(seal('none', key, nonce, plain)).toEqual(Buffer.concat([plain, hex('11e60398')]));
  });

  test('scrypt: RFC 7914, section 12', async () => {
    expect(
      await keyFromPassword('pleaseletmein', Buffer.from('SodiumChloride'), { logN: 14, r: 8, p: 1 }),
    ).toEqual(hex('7023bdcb3afd7348461c06cd81fd38ebfda8fbba904f8e3ea9b543f6545da1f2'));
  });

  test('HKDF: RFC 5869, A.3', () => {
    expect(keyFromSecret(Buffer.alloc(22, 0x0b), '')).toEqual(
      hex('8da4e775a563c18f715f802a063c5a31b8a11f5c5ee1879ec3454e5f3c738d2d'),
    );
  });
});

describe('two libraries agree', () => {
  const agree = (name, expected) =>
    fc.assert(
      fc.property(
        bytes(suiteNamed(name).keyBytes),
        bytes(suiteNamed(name).nonceBytes),
        message,
        (key, nonce, plain) => {
          const sealed = seal(name, key, nonce, plain);
          expect(sealed).toEqual(Buffer.concat(expected(key, nonce, plain, sealed)));
        },
      ),
      { numRuns: 30 },
    );

  test('on AES-GCM', () => agree('aes-256-gcm', (key, nonce, plain) => [gcm(key, nonce).encrypt(plain)]));

  test('on AES-CBC', () =>
    agree('aes-256-cbc-hmac', (key, _nonce, plain, sealed) => {
      const iv = sealed.subarray(0, 16);
      return [iv, cbc(key.subarray(0, 32), iv).encrypt(plain), sealed.subarray(-32)];
    }));

  test('on ChaCha20-Poly1305, which is XChaCha after its key step', () =>
    agree('xchacha20-poly1305', (key, nonce, plain) => {
      const words = (input) => new Uint32Array(Uint8Array.from(input).buffer);
      const subkey = new Uint32Array(8);
      hchacha(words(Buffer.from('expand 32-byte k')), words(key), words(nonce.subarray(0, 16)), subkey);
      const shortNonce = Buffer.concat([Buffer.alloc(4), nonce.subarray(16)]);
      const cipher = createCipheriv('chacha20-poly1305', subkey, shortNonce, { authTagLength: 16 });
      return [cipher.update(plain), cipher.final(), cipher.getAuthTag()];
    }));

  test('on long XChaCha messages, which OpenSSL seals and noble opens', () => {
    const long = fc
      .uint8Array({ minLength: 1000, maxLength: 5000, size: 'max' })
      .map((array) => Buffer.from(array));
    const bound = fc.option(bytes(12), { nil: undefined });
    const opens = (key, nonce, plain, extra) =>
      openMessage(key, nonce, sealMessage(key, nonce, plain, extra), extra).equals(plain);
    fc.assert(fc.property(bytes(32), bytes(24), long, bound, opens));
  });

  test('on Adler-32, also where its sums are largest', () => {
    const [key, nonce, plain] = [16, 12, 65_536].map((length) => Buffer.alloc(length, 0xff));
    const checksum = deflateSync(Buffer.concat([key, nonce, plain])).subarray(-4);
    expect(seal('none', key, nonce, plain).subarray(-4)).toEqual(checksum);
  });
});

test.each(SUITES)('$name opens what it sealed, and nothing else', (suite) => {
  const flipped = (input, at) => input.map((byte, index) => (index === at % input.length ? byte ^ 1 : byte));
  const property = fc.property(
    bytes(suite.keyBytes),
    bytes(suite.nonceBytes),
    message,
    fc.nat(),
    (key, nonce, plain, at) => {
      const sealed = seal(suite.name, key, nonce, plain);
      const cipher = suite.withKey(key);
      expect(sealed.length).toBe(suite.sealedLength(plain.length));
      expect(Buffer.from(cipher.open(nonce, sealed))).toEqual(Buffer.from(plain));
      expect(cipher.open(nonce, flipped(sealed, at))).toBeUndefined();
      expect(cipher.open(flipped(nonce, at), sealed)).toBeUndefined();
      expect(cipher.open(nonce, sealed.subarray(0, at % sealed.length))).toBeUndefined();
    },
  );
  fc.assert(property, { numRuns: 40 });
});
