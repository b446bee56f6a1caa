import { addressBlocks } from '../http/addresses.ts';

const isPrivate = addressBlocks(
  '10.0.0.0/8',
  '100.64.0.0/10',
  '127.0.0.0/8',
  '169.254.0.0/16',
  '172.16.0.0/12',
  '192.168.0.0/16',
  '::1/128',
  'fc00::/7',
  'fe80::/10',
);
// Among these, Teredo and 6to4 can carry a private IPv4 address.
const isReserved = addressBlocks(
  '0.0.0.0/8',
  '192.0.0.0/24',
  '192.0.2.0/24',
  '192.88.99.0/24',
  '198.18.0.0/15',
  '198.51.100.0/24',
  '203.0.113.0/24',
  '224.0.0.0/3',
  '2001::/23',
  '2001:db8::/32',
  '2002::/16',
  '3fff::/20',
);
const isRoutable = addressBlocks('0.0.0.0/0', '2000::/3');

/**
 * Whether a redirect from a server at one IP address may lead to another. An address of doubtful kind
 * counts against the redirect at either end.
 */
export function mayRedirect(from: string, to: string): boolean {
  return isPrivate(from) || (isRoutable(to) && !isPrivate(to) && !isReserved(to));
}
