import { expect, test } from 'vitest';
import { connectInfoOf } from '../../../services/gateway/connect-info.ts';
import { mayRedirect } from '../../../services/gateway/relay/redirect-rule.ts';

// Pure functions: nothing here connects to anything.
const PUBLIC = ['93.184.215.14', '172.32.0.1', '100.128.0.1', '2606:2800::1', '::ffff:93.184.215.14'];
const PRIVATE = [
  '127.0.0.1',
  '127.9.9.9',
  '10.1.2.3',
  '172.16.0.1',
  '172.31.255.255',
  '192.168.1.1',
  '169.254.1.1',
  '100.64.0.1',
  '::1',
  'fd00::1',
  'fe80::1',
  '::ffff:127.0.0.1',
  '::ffff:a00:1',
];
const DOUBTFUL = [
  '0.0.0.0',
  '::',
  '224.0.0.1',
  '255.255.255.255',
  '198.18.0.1',
  'ff02::1',
  '64:ff9b::a00:1',
  '2002:a00:1::',
  '2001::1',
  '::10.0.0.1',
  '',
  'localhost',
];

test('a public or doubtful host can only redirect to a public one', () => {
  for (const from of [...PUBLIC, ...DOUBTFUL]) {
    expect(
      [...PUBLIC, ...PRIVATE, ...DOUBTFUL].filter((to) => mayRedirect(from, to)),
      from,
    ).toEqual(PUBLIC);
  }
});

test('a private host may redirect anywhere', () => {
  for (const from of PRIVATE)
    for (const to of [...PUBLIC, ...PRIVATE]) expect(mayRedirect(from, to)).toBe(true);
});

test('on loopback the directions give a tunnel, and beyond it a warning', () => {
  const at = (host) => connectInfoOf({ host, address: host, port: 8377 }, '192.0.2.1 50000 192.0.2.9 2222');
  expect(at('127.0.0.1')).toEqual({
    origin: 'http://127.0.0.1:8377',
    tunnel: expect.stringMatching(/^ssh -N -L 8377:127.0.0.1:8377 -p 2222 (\S+@)?192.0.2.9$/),
  });
  expect(at('::1').origin).toBe('http://[::1]:8377');
  expect(at('0.0.0.0')).toEqual({
    origin: 'http://192.0.2.9:8377',
    warning: expect.stringContaining('not encrypted'),
  });
});
