import { expect, test } from 'vitest';
import { createRecoveryKey, parseRecoveryKey } from '../../../../services/base/crypto/recovery-key.ts';

const KEY = '2Y49-PAJY-VEF1-CES9-4C1V-VNR4-SM2D-0FAS-STGA-9H1H';

test('a new key is ten groups of four, and reads back', () => {
  const { secret, text } = createRecoveryKey();
  expect(text).toMatch(/^([0-9A-HJKMNP-TV-Z]{4}-){9}[0-9A-HJKMNP-TV-Z]{4}$/);
  expect(parseRecoveryKey(text)).toEqual(secret);
});

test.each([
  KEY.toLowerCase(),
  KEY.replaceAll('-', ''),
  ` ${KEY.replaceAll('-', '\u00a0')}\r\n`,
  `\ufeff${KEY.replaceAll('-', '–')}`,
  KEY.replace('0', 'O').replace('1', 'l').replace('1', 'I'),
])('forgives the spelling %j', (spelling) => {
  expect(parseRecoveryKey(KEY)).toHaveLength(20);
  expect(parseRecoveryKey(spelling)).toEqual(parseRecoveryKey(KEY));
});

test('takes any wrong, missing or doubled character for a typo', () => {
  for (const [at, character] of [...KEY].entries()) {
    if (character === '-') continue;
    for (const typed of [character === 'X' ? 'Y' : 'X', 'U', '', character.repeat(2)]) {
      expect(parseRecoveryKey(KEY.slice(0, at) + typed + KEY.slice(at + 1))).toBe('typo');
    }
  }
});

test('does not take a passphrase for one', () => {
  expect(parseRecoveryKey('correct horse battery staple and another horse')).toBeUndefined();
});
