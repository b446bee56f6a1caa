import { createHash } from 'node:crypto';
import { Failure } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import type { Device } from '../../devices/device.ts';
import { createDirectReader } from '../../devices/disk/read-back.ts';
import type { Workspace } from '../../devices/workspace.ts';

/** `digest` may be asked for once `content` has been read to its end. */
export function digesting(source: Content): { content: Content; digest(): string } {
  const hash = createHash('sha256');
  async function* content(): Content {
    for await (const chunk of source) {
      hash.update(chunk);
      yield chunk;
    }
  }
  return { content: content(), digest: () => hash.digest('base64') };
}

export async function digestOf(content: Content): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of content) hash.update(chunk);
  return hash.digest('base64');
}

/** For one copy at a time. On a disk it reads past the cache where it can. */
export function createCopyDigester(device: Device, signal: AbortSignal): (path: string) => Promise<string> {
  const readDirectly = createDirectReader();
  return async (path) => {
    const hash = createHash('sha256');
    function take(piece: Uint8Array): void {
      signal.throwIfAborted();
      hash.update(piece);
    }
    const isRead = device.hostPath && (await readDirectly(device.hostPath(path), take));
    return isRead ? hash.digest('base64') : digestOf(device.read(path, { signal }));
  };
}

export function digestOfBytes(data: Uint8Array): string {
  return createHash('sha256').update(data).digest('base64');
}

export function mismatch(copy: string): Failure {
  const cause = `The copy at ${copy} reads back differently from its source. Check that disk, and copy again.`;
  return new Failure('EIO', undefined, cause);
}

/** A new archive can be read only once it has been closed and opened again. */
export async function reopened(workspace: Workspace, device: Device): Promise<Device> {
  if (!device.oneShot || !device.container) return device;
  await workspace.close(device);
  return workspace.open(device.container);
}
