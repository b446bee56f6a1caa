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

type OptionalMethod = {
  [Key in keyof Device]-?: undefined extends Device[Key]
    ? NonNullable<Device[Key]> extends (...args: never) => unknown
      ? Key
      : never
    : never;
}[keyof Device];

/** The compiler asks for a line here for each optional method, so that none can get past the lock. */
const CHANGES_FILES: Record<OptionalMethod, boolean> = {
  copy: true,
  copyMany: true,
  destroyMany: true,
  eraser: true,
  fillFreeSpace: true,
  makeHardLink: true,
  pin: true,
  truncate: true,
  writeMany: true,
  prepareWriteMany: true,
  dataRanges: false,
  readMetadata: false,
  home: false,
  listByName: false,
  hostPath: false,
  inspector: false,
  mountsUnder: false,
  readMany: false,
  readTags: false,
  realPath: false,
  scan: false,
  space: false,
  stopWaiting: false,
  targetOf: false,
  traits: false,
  walk: false,
  watch: false,
};

/** Takes away the optional methods that change files. Their general forms then meet the refusals. */
export function lockAgainstChanges<D extends Device>(device: D): D {
  for (const [name, changes] of Object.entries(CHANGES_FILES))
    if (changes) Object.assign(device, { [name]: undefined });
  return Object.assign(device, {
    ...refuseChanges((path) => device.handle + path, READ_ONLY_REASON),
    can: { ...device.can, write: false, change: false },
  });
}
