import { createHash } from 'node:crypto';
import { Failure } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import type { Device, Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import type { Copy } from './entries.ts';
import { during, type Run } from './run.ts';

/** Reads durable copies back, and gives those that equal their sources. */
export function verifyCopies(run: Run, writtenTo: Device, copies: readonly Copy[]): Promise<Copy[]> {
  const { signal } = run.control;
  return during(run, 'verifying', async () => {
    const device = await reopened(run.workspace, writtenTo);
    const scanned = new Map<string, string>();
    for await (const { path, stat, content } of device.scan?.('/', signal) ?? []) {
      if (stat.kind === 'file') scanned.set(path, await digestOf(content));
    }
    const sound: Copy[] = [];
    for (const copy of copies) {
      const { entry, path, digest } = copy;
      await run.failures.attempt(entry.source, async () => {
        const isSame =
          entry.stat.kind === 'link'
            ? (await device.stat(path)).linkTarget === entry.stat.linkTarget
            : digest === (scanned.get(path) ?? (await digestOfCopy({ device, path }, signal)));
        if (isSame) sound.push(copy);
        else run.failures.fail(entry.source, mismatch(locationOf({ device, path })));
      });
    }
    return sound;
  });
}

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

/** The kernel's cache would only repeat what was written. */
export function digestOfCopy({ device, path }: Place, signal: AbortSignal): Promise<string> {
  return digestOf(device.read(path, { signal, uncached: true }));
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
