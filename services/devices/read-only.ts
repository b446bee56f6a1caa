import { Failure } from '../base/errors/failure.ts';
import type { Device } from './device.ts';

type Changes = Pick<Device, 'write' | 'makeFolder' | 'makeLink' | 'setAttributes' | 'rename' | 'destroy'>;

/** Every method that changes a device, refusing with `reason`. */
export function refuseChanges(locate: (path: string) => string, reason: string): Changes {
  const refuse = (path: string) => Promise.reject(new Failure('EROFS', locate(path), reason));
  return {
    write: refuse,
    makeFolder: refuse,
    makeLink: refuse,
    setAttributes: refuse,
    rename: refuse,
    destroy: refuse,
  };
}

export const READ_ONLY_REASON = 'Purser was started with --read-only. Start it without that to make changes.';

/** Code that changes files through `hostPath` must check `can` first. */
export function lockAgainstChanges<D extends Device>(device: D): D {
  return Object.assign(device, {
    ...refuseChanges((path) => device.handle + path, READ_ONLY_REASON),
    ...{ copy: undefined, copyMany: undefined, writeMany: undefined, makeHardLink: undefined },
    can: { ...device.can, write: false, change: false },
  });
}
