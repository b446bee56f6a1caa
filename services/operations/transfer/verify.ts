import { Failure } from '../../base/errors/failure.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import { callsAtOnce } from '../../devices/copying.ts';
import type { Device } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { digestOf, digestOfFile } from './digest.ts';
import type { Copy } from './entries.ts';
import { during, type Run } from './run.ts';

/** Each holds a few megabytes. */
const MOST_READS = 16;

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
    // The kernel's cache would only repeat what was written.
    const options = { signal, uncached: true };
    await mapLimited(copies, Math.min(callsAtOnce(device), MOST_READS), async (copy) => {
      const { entry, path, digest } = copy;
      await run.failures.attempt(entry.source, async () => {
        const isSame =
          entry.stat.kind === 'link'
            ? (await device.stat(path)).linkTarget === entry.stat.linkTarget
            : digest === (scanned.get(path) ?? (await digestOfFile({ device, path }, entry.stat, options)));
        if (isSame) sound.push(copy);
        else run.failures.fail(entry.source, mismatch(locationOf({ device, path })));
      });
    });
    return sound;
  });
}

export function mismatch(copy: string): Failure {
  const cause = `The copy at ${copy} reads back differently from its source. Check that disk, and copy again.`;
  return new Failure('EIO', undefined, cause);
}

/** A new archive can be read only once it has been closed and opened again. */
export async function reopened(workspace: Workspace, device: Device): Promise<Device> {
  const file = device.oneShot && device.container;
  if (!file) return device;
  await workspace.close(device);
  return workspace.open(file);
}
