import { readFile } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { endianness } from 'node:os';

const ROOT = 0;
// The kernel writes its table piece by piece, and can skip a row while other sockets close.
const ATTEMPTS = 3;

const verdicts = new WeakMap<Socket, Promise<boolean>>();

/**
 * Whether an IPv4 connection comes from anyone but this user or root on this machine.
 * False where the system has no table of sockets to tell by.
 */
export function isFromOtherUser(socket: Socket): Promise<boolean> {
  const verdict = verdicts.get(socket) ?? lookUp(socket);
  verdicts.set(socket, verdict);
  return verdict;
}

async function lookUp({ remoteAddress, remotePort, localAddress, localPort }: Socket): Promise<boolean> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const rows = [...(await readTable('tcp', '')), ...(await readTable('tcp6', MAPPED_PREFIX))];
    // A real table has at least the socket that listens.
    if (rows.length === 0) return false;
    const [from, to] = [asInTable(remoteAddress, remotePort), asInTable(localAddress, localPort)];
    const peer = rows.find((row) => row.from === from && row.to === to && row.isOpen);
    if (peer) return peer.uid !== process.geteuid?.() && peer.uid !== ROOT;
  }
  return true;
}

/** Addresses lose `prefix`. A socket that was closed has no inode, and shows as root's. */
async function readTable(name: string, prefix: string) {
  const table = await readFile(`/proc/net/${name}`, 'latin1').catch((error) => {
    if (['ENOENT', 'EACCES'].includes(error.code)) return '';
    throw error;
  });
  const plain = (end = '') => (end.startsWith(prefix) ? end.slice(prefix.length) : end);
  return table
    .split('\n')
    .slice(1, -1)
    .map((line) => line.trim().split(/\s+/))
    .map((row) => ({ from: plain(row[1]), to: plain(row[2]), uid: Number(row[7]), isOpen: row[9] !== '0' }));
}

/** Words of four bytes, each in the processor's order. */
function inHex(bytes: readonly number[]): string {
  const words = Buffer.from(bytes);
  return (endianness() === 'LE' ? words.swap32() : words).toString('hex').toUpperCase();
}

/** Java, for one, reaches IPv4 addresses through IPv6 sockets. */
const MAPPED_PREFIX = inHex([...Array(10).fill(0), 0xff, 0xff]);

function asInTable(address = '0.0.0.0', port = 0): string {
  return `${inHex(address.split('.').map(Number))}:${port.toString(16).toUpperCase().padStart(4, '0')}`;
}
