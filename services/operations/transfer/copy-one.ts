import type { Content } from '../../base/files/content.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import type { WriteOptions } from '../../devices/device.ts';
import { copyFile, linkFile, writeWithHoles } from '../../devices/disk/copy.ts';
import { attemptInto } from './blame.ts';
import { claimName } from './conflicts.ts';
import { attributesOf } from './folders.ts';
import { type Copied, hasHoles, type Item, isHardLinked, type TargetFolder, versionOf } from './item.ts';
import type { Transfer } from './transfer.ts';
import { digesting, digestOf } from './verify.ts';

/** Counts what passes, and holds it up while the job is paused. */
export async function* metered(content: Content, control: JobControl): Content {
  for await (const chunk of content) {
    await control.checkpoint();
    control.progress.bytes += chunk.length;
    yield chunk;
  }
}

/** Copies a file or a link, asking about whatever is in the way. Undefined where it was left out. */
export async function copyOne(
  transfer: Transfer,
  item: Item,
  folder: TargetFolder,
): Promise<Copied | undefined> {
  const { progress, signal } = transfer.control;
  const { device, path: from } = item.source;
  const before = progress.bytes;
  let copied: Copied | undefined;
  await attemptInto(transfer, item, folder, async () => {
    progress.bytes = before;
    if (!device.scan) item.stat = await device.stat(from);
    const refused = transfer.guards.refusalOf(item);
    if (refused) return transfer.fail(item.source, refused);
    const claim = await claimName(transfer, item, folder);
    if (!claim) return;
    const { path } = claim;
    const { stat } = item;
    const options = {
      overwrite: claim.existing !== undefined,
      attributes: attributesOf(stat),
      size: stat.size,
      signal,
    };
    if (stat.kind === 'link') {
      await transfer.device.makeLink(path, stat.linkTarget ?? '', options);
      copied = { item, path };
    } else {
      copied =
        (await linkToFirstCopy(transfer, item, path, options)) ??
        (await copyContent(transfer, item, path, options));
    }
  });
  item.content = undefined;
  progress.bytes = before;
  return copied;
}

async function linkToFirstCopy(
  { device, firstCopies }: Transfer,
  item: Item,
  path: string,
  options: WriteOptions,
) {
  const first = isHardLinked(item.stat) ? firstCopies.get(versionOf(item)) : undefined;
  if (!first || !device.hostPath) return undefined;
  // Where the target has no hard links, the name gets a copy of its own.
  const isLinked = await linkFile(device.hostPath(first.path), device.hostPath(path), options);
  return isLinked ? { item, path, digest: first.digest } : undefined;
}

async function copyContent(
  transfer: Transfer,
  item: Item,
  path: string,
  options: WriteOptions,
): Promise<Copied> {
  const { device, control, request } = transfer;
  const { source, content: inPassing } = item;
  const read = () => source.device.read(source.path, { signal: control.signal });
  let digest: string | undefined;
  if (source.device.hostPath && device.hostPath) {
    await copyFile(source.device.hostPath(source.path), device.hostPath(path), {
      ...options,
      bulk: transfer.bulk,
      willSync: Boolean(request.move || request.verify),
      onBytes(count) {
        control.progress.bytes += count;
        return control.checkpoint();
      },
    });
    if (request.verify) digest = await digestOf(read());
  } else {
    item.content = undefined;
    const content = metered(inPassing ?? read(), control);
    const checked = request.verify ? digesting(content) : undefined;
    const passing = checked?.content ?? content;
    if (device.hostPath && hasHoles(item.stat)) await writeWithHoles(device.hostPath(path), passing, options);
    else await device.write(path, passing, options);
    digest = checked?.digest();
  }
  return { item, path, digest };
}
