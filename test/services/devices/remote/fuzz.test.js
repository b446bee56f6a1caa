import { PassThrough } from 'node:stream';
import { attributeFields, encodePacket } from '../../../../services/devices/remote/packets.ts';
import { startSession } from '../../../../services/devices/remote/session.ts';
import { createSftp } from '../../../../services/devices/remote/sftp.ts';
import { fuzz } from '../../../support/fuzz.js';

const FACTS = attributeFields({ size: 5, uid: 1, gid: 1, mode: 0o100644, mtimeMs: 1e12 });
const listed = (name) => [104, 1, name, '-rw-r--r-- 1 me us 5', ...FACTS];
/** The type and fields of a valid reply to each request, in the order in which `converse` makes them. */
const REPLIES = [
  listed('/home'),
  [105, ...FACTS],
  [102, 'handle'],
  listed('name'),
  ...Array(4).fill([101, 1, 'End of file', '']),
  [101, 0, '', ''],
  [103, 'hello'],
  [201, ...Array(11).fill(4096n)],
];

const PACKETS = [
  [2, 3, 'statvfs@openssh.com', '2'],
  ...REPLIES.map(([type, ...fields], at) => [type, at + 1, ...fields]),
].map(([type, ...fields]) => Buffer.concat(encodePacket(type, fields)));

/** The server answers each request with the next part of `bytes`, and hangs up as soon as it is left waiting. */
async function converse(bytes) {
  const [requests, replies] = [new PassThrough(), new PassThrough()];
  const lengths = PACKETS.map(({ length }) => length);
  let sent = 0;
  let idle;
  function hangUpIn(turns) {
    idle = setImmediate(() => (turns > 0 ? hangUpIn(turns - 1) : replies.destroy()));
  }
  requests.on('data', (request) => {
    for (let at = 0; at < request.length; at += 4 + request.readUInt32BE(at)) {
      const start = sent;
      sent += lengths.shift() ?? bytes.length;
      replies.write(bytes.subarray(start, sent));
    }
    clearImmediate(idle);
    hangUpIn(5);
  });
  const sftp = await createSftp(await startSession(requests, replies));
  await sftp.stat('/name');
  await sftp.list('/', 1);
  await sftp.read(Buffer.from('handle'), 0, 5);
  await sftp.space('/');
}

fuzz('SFTP replies', () => [Buffer.concat(PACKETS)], converse, { inputs: 1500 });
