import { refusal } from '../../base/errors/failure.ts';

export interface Destination {
  readonly unit: 'line' | 'byte' | 'percent';
  readonly amount: number;
}

const SIZE_UNITS = 'bkmgt';

/** `120` is a line, or with `hex` a byte. `50%`, `0x1f00`, `4096b` and `2G` are what they look like. */
export function parseDestination(typed: string, hex: boolean): Destination {
  const text = typed.replace(/[\s_]|,(?=\d{3}(?!\d))/g, '').toLowerCase();
  const [, digits, suffix = ''] =
    /^(0x[\da-f]+|\d+|\d*\.\d+(?=.))([%bkmgt]?)(?:(?<=[kmgt])i?b)?$/.exec(text) ?? [];
  const amount = Number(digits);
  if (suffix === '%' && amount <= 100) return { unit: 'percent', amount };
  const whole = Math.floor(amount * 1024 ** SIZE_UNITS.indexOf(suffix));
  if (suffix === '%' || !Number.isSafeInteger(whole) || (suffix === '' && whole !== amount)) {
    throw refusal(
      `"${typed}" is not a place in a file. Type a line (120), a share (50%) or a byte (0x1f00, 2G).`,
    );
  }
  return { unit: hex || suffix !== '' || text.startsWith('0x') ? 'byte' : 'line', amount: whole };
}
