import type { Content } from '../../base/files/content.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import type { Place, WriteOptions } from '../../devices/device.ts';
import { claimName } from './conflicts.ts';
import {
  attributesOf,
  type Copy,
  hasHoles,
  isHardLinked,
  type SourceEntry,
  type TargetFolder,
  versionOf,
} from './entries.ts';
import type { Run } from './run.ts';
import { attemptInto, type Target } from './target.ts';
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
export async function copySingleFile(
  run: Run,
  target: Target,
  entry: SourceEntry,
  folder: TargetFolder,
  firstCopies: ReadonlyMap<string, Copy>,
): Promise<Copy | undefined> {
  const { progress, signal } = run.control;
  const { device } = target;
  const { source } = entry;
  const before = progress.bytes;
  let copy: Copy | undefined;
  await attemptInto(run, target, entry, folder, async () => {
    progress.bytes = before;
    if (!source.device.scan) entry.stat = await source.device.stat(source.path);
    const refused = target.guards.refusalOf(entry);
    if (refused) return run.failures.fail(source, refused);
    const claim = await claimName(run, target, entry, folder);
    if (!claim) return;
    const { path } = claim;
    const { stat } = entry;
    const overwrite = claim.existing !== undefined;
    const options = {
      overwrite,
      attributes: attributesOf(stat),
      size: stat.size,
      sparse: hasHoles(stat),
      signal,
    };
    const first = isHardLinked(stat) ? firstCopies.get(versionOf(entry)) : undefined;
    if (stat.kind === 'link') {
      await device.makeLink(path, stat.linkTarget ?? '', options);
      copy = { entry, path };
    } else if (first && (await device.makeHardLink?.(first.path, path, options))) {
      copy = { entry, path, digest: first.digest };
    } else {
      copy = { entry, path, digest: await copyContent(run, entry, { device, path }, options) };
    }
  });
  entry.content = undefined;
  progress.bytes = before;
  return copy;
}

/** Gives the digest of the source, where the copy is to be verified. */
async function copyContent(
  { control, request }: Run,
  entry: SourceEntry,
  { device, path }: Place,
  options: WriteOptions,
): Promise<string | undefined> {
  const { source, content: inPassing } = entry;
  const { move, verify, mayBlock } = request;
  const read = () => source.device.read(source.path, { signal: control.signal });
  function onBytes(count: number): Promise<void> {
    control.progress.bytes += count;
    return control.checkpoint();
  }
  const byDevice = { ...options, willFlush: Boolean(move || verify), mayBlock, onBytes };
  if (source.device === device && (await device.copy?.(source.path, path, byDevice)))
    return verify ? digestOf(read()) : undefined;

  entry.content = undefined;
  const content = metered(inPassing ?? read(), control);
  const checked = verify ? digesting(content) : undefined;
  await device.write(path, checked?.content ?? content, options);
  return checked?.digest();
}
