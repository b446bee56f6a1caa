import { statSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Failure } from '../../../../services/base/errors/failure.ts';
import { attributeFields, encodePacket } from '../../../../services/devices/remote/packets.ts';
import { startSession } from '../../../../services/devices/remote/session.ts';
import { createSftp } from '../../../../services/devices/remote/sftp.ts';
import { createSandbox } from '../../../support/sandbox.js';

const SERVER = fileURLToPath(new URL('../../../support/fake-sftp-server.js', import.meta.url));

function copyFrom(fault) {
  const box = createSandbox({ 'in/out/': '' });
  const env = { PURSER_SSH: `'${process.execPath}' '${SERVER}'`, FAULT: fault };
  return { box, ...box.run(['cp', 'sftp://fake/d', 'in/out'], { env }) };
}

test('a file from a server gets no set-ID bit', () => {
  const { box, status } = copyFrom('none');
  expect([status, box.tree()]).toEqual([0, { 'in/out/d/good': 'evil' }]);
  expect(statSync(box.path('in/out/d/good')).mode).toBe(0o100755);
});

test('a server that lists ".." is not followed up', () => {
  expect(copyFrom('name:..').box.tree()).toEqual({ 'in/out/d/good': 'evil' });
});

test.each([
  ['name:../../escaped', 'holds a slash'],
  ['name:/escaped', 'holds a slash'],
  ['name:', 'is empty'],
  ['endless', 'more than 2,000,000 names'],
  ['oversized', 'more than 1 MiB'],
  ['too much', 'wrong length'],
  ['cut short', 'cut short'],
  ['wrong kind', 'wrong kind'],
  ['unasked', 'never made'],
])('the fault "%s" is a clear error, and no file is written', (fault, words) => {
  const { box, status, stderr } = copyFrom(fault);
  expect([status, stderr]).toEqual([1, expect.stringContaining(words)]);
  expect(Object.keys(box.tree()).filter((name) => !name.endsWith('/'))).toEqual([]);
});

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

async function converse(damage) {
  const [requests, replies] = [new PassThrough(), new PassThrough()];
  const packets = [
    [2, 3, 'statvfs@openssh.com', '2'],
    ...REPLIES.map(([type, ...fields], at) => [type, at + 1, ...fields]),
  ]
    .map(([type, ...fields]) => Buffer.concat(encodePacket(type, fields)))
    .map(damage);
  // It answers what it can, and hangs up as soon as it is left waiting.
  let idle;
  requests.on('data', (request) => {
    for (let at = 0; at < request.length && packets.length > 0; at += 4 + request.readUInt32BE(at))
      replies.write(packets.shift());
    clearImmediate(idle);
    const wait = (turns) => {
      idle = setImmediate(() => (turns > 0 ? wait(turns - 1) : replies.destroy()));
    };
    wait(5);
  });
  const sftp = await createSftp(await startSession(requests, replies));
  const stat = await sftp.stat('/name');
  const entries = await sftp.list('/', 1);
  return { stat, entries, data: await sftp.read(Buffer.from('handle'), 0, 5), space: await sftp.space('/') };
}

test('damaged replies end in a result or a clear error', async () => {
  expect(await converse((packet) => packet)).toMatchObject({
    stat: { size: 5 },
    entries: [{ name: 'name' }],
  });
  const change = fc.record({
    packet: fc.nat(REPLIES.length),
    at: fc.nat(120),
    byte: fc.oneof(fc.nat(255), fc.constantFrom(0, 255)),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(change, { minLength: 1, maxLength: 4 }), async (changes) => {
      const outcome = await converse((packet, index) => {
        for (const { at, byte } of changes.filter((one) => one.packet === index))
          packet[at % packet.length] = byte;
        return packet;
      }).catch((error) => error);
      if (outcome instanceof Error) expect(outcome).toBeInstanceOf(Failure);
    }),
    { numRuns: Number(process.env.PURSER_FUZZ_RUNS ?? 1500) },
  );
});
