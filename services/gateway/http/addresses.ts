import { BlockList, isIP } from 'node:net';

/** Makes a test for IP addresses from blocks such as `10.0.0.0/8`. IPv4 blocks also hold their IPv6 mappings. */
export function addressBlocks(...blocks: string[]): (address: string) => boolean {
  const familyOf = (address: string) => (isIP(address) === 6 ? 'ipv6' : 'ipv4');
  const list = new BlockList();
  for (const block of blocks) {
    const [network = '', bits] = block.split('/');
    list.addSubnet(network, Number(bits), familyOf(network));
  }
  return (address) => list.check(address, familyOf(address));
}

export const isLoopback = addressBlocks('127.0.0.0/8', '::1/128');

export function withoutBrackets(host: string): string {
  return host.replace(/^\[(.*)\]$/, '$1');
}

export function withBrackets(host: string): string {
  return host.includes(':') ? `[${host}]` : host;
}
