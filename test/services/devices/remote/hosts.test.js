import { expect, onTestFinished, test, vi } from 'vitest';
import { splitAddress } from '../../../../services/devices/remote/address.ts';
import { configuredServers, recentServers } from '../../../../services/devices/remote/hosts.ts';
import { createSandbox } from '../../../support/sandbox.js';

test.each([
  ['sftp://web', { handle: 'sftp://web', host: 'web' }, '/~/'],
  ['sftp://me@corp@web:2222/a b/%20#?', { user: 'me@corp', host: 'web', port: '2222' }, '/a b/%20#?'],
  ['sftp://[::1]:22/', { host: '::1', port: '22' }, '/'],
])('%s is an address and a literal path', (location, address, path) => {
  expect(splitAddress(location)).toMatchObject({ address, path });
});

test.each(['', '-oProxyCommand=x', '-me@web', 'a b', '$(x)', 'a;b', 'web:0', 'web:70000', 'me:secret@web'])(
  '"%s" is refused before ssh sees it',
  (authority) => expect(() => splitAddress(`sftp://${authority}/x`)).toThrow('no address of a server'),
);

test("ssh's config gives its hosts and those of the files that it includes, without patterns", async () => {
  const { home } = createSandbox({
    '../home/.ssh/config':
      '\ufeffHost web db # two\r\n  HostName x\r\nhost="quoted" *.corp !no\r\nInclude more/*.conf config\r\n',
    '../home/.ssh/more/a.conf': '\tHOST included\n#Host commented\n',
    '../home/.local/state/purser/servers': 'sftp://me@old:2222\njunk\n',
  });
  vi.stubEnv('HOME', home);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await configuredServers()).toEqual(
    ['web', 'db', 'quoted', 'included'].map((host) => `sftp://${host}`),
  );
  expect(await recentServers()).toEqual(['sftp://me@old:2222']);
});
