// A ProxyCommand for ssh: `relay.js PORT DELAY_MS [CUT_FILE]`. It holds what passes, each way, for the delay.
// While CUT_FILE exists, the link is cut once the bytes that it names have passed, and the file is then removed.
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { connect } from 'node:net';

const [port, delayMs, cutFile] = process.argv.slice(2);
const socket = connect({ host: '127.0.0.1', port: Number(port), noDelay: true });
const later = (work) => (Number(delayMs) > 0 ? setTimeout(work, Number(delayMs)) : work());
let bytesLeft = cutFile && existsSync(cutFile) ? Number(readFileSync(cutFile)) : Infinity;

function pass(from, to) {
  from.on('data', (data) => {
    bytesLeft -= data.length;
    if (bytesLeft >= 0) return later(() => to.write(data));
    rmSync(cutFile);
    process.exit(1);
  });
  from.on('close', () => later(() => process.exit())).on('error', () => process.exit(1));
  to.on('error', () => process.exit(1));
}

pass(process.stdin, socket);
pass(socket, process.stdout);
