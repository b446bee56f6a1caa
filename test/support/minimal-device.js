import { posix } from 'node:path';
import { createDisk } from '../../services/devices/disk/disk.ts';

/**
 * A device with only the required methods, whose root is the folder `top`. As over SFTP, it knows no
 * identities and no link counts, and its times are whole seconds. `more` adds or replaces members.
 */
export function minimalDevice(top, more = {}) {
  const { device, path: root } = typeof top === 'string' ? { device: createDisk(), path: top } : top;
  const at = (path) => posix.join(root, path);
  const passOn =
    (name) =>
    (path, ...rest) =>
      device[name](at(path), ...rest);
  const plain = ['list', 'read', 'write', 'makeFolder', 'makeLink', 'setAttributes', 'destroy'];
  return {
    label: 'server',
    handle: 'minimal:',
    can: device.can,
    ...Object.fromEntries(plain.map((name) => [name, passOn(name)])),
    async stat(path, options) {
      const { kind, size, mode, mtimeMs, linkTarget } = await device.stat(at(path), options);
      return { kind, size, mode, linkTarget, mtimeMs: Math.floor(mtimeMs / 1000) * 1000 };
    },
    rename: (from, to, options) => device.rename(at(from), at(to), options),
    flush: (paths) => device.flush(paths.map(at)),
    close: async () => {},
    ...more,
  };
}
