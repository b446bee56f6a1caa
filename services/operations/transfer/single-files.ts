// Copies files and links each by itself, asking about whatever is in the way. Several are under way at once.
import { codeOf, unlessMissing } from '../../base/errors/failure.ts';
import { type Content, contentOf } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import { joinPath } from '../../base/files/paths.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import { callsAtOnce } from '../../devices/copying.ts';
import type { Place, WriteOptions } from '../../devices/device.ts';
import { type Claim, claimName } from './conflicts.ts';
import { digesting, digestOfFile } from './digest.ts';
import {
  type Copy,
  hasHoles,
  isHardLinked,
  type PendingFile,
  type SourceEntry,
  versionOf,
} from './entries.ts';
import { attributesOf, readMetadata } from './metadata.ts';
import type { Run } from './run.ts';
import { attemptInto, type Target } from './target.ts';

/** The first copy of each file that has several names, by `versionOf`. */
type FirstCopies = ReadonlyMap<string, Copy>;

/** What had a file's name before any of its group was written. So it is never another of the group. */
type Found = { readonly existing: Stat | undefined };

/** Counts what passes, and holds it up while the job is paused. */
export async function* metered(content: Content, onBytes: (count: number) => Promise<void>): Content {
  for await (const chunk of content) {
    await onBytes(chunk.length);
    yield chunk;
  }
}

export const countingIn = (control: JobControl) => (count: number) => {
  control.progress.bytes += count;
  return control.checkpoint();
};

/** No two of `files` may have names that count as one. `ended` gets no copy for a file that was left out. */
export async function copySingleFiles(
  run: Run,
  target: Target,
  files: readonly PendingFile[],
  firstCopies: FirstCopies,
  ended: (file: PendingFile, copy: Copy | undefined) => void,
): Promise<void> {
  const { device } = target;
  const most = device.oneShot
    ? 1
    : callsAtOnce(device, ...new Set(files.map(({ entry }) => entry.source.device)));
  const found = await mapLimited(files, most, (file) => lookAt(target, file).catch(() => undefined));
  await readMetadata(files.map(({ entry }) => entry));

  const later: PendingFile[] = [];
  const busy = new Set<string>();
  const together = files.flatMap((file, index) => {
    const keys = sharedBy(file.entry, found[index]?.existing, firstCopies);
    const isFree = found[index] && !keys.some((key) => busy.has(key));
    for (const key of keys) busy.add(key);
    if (!isFree) later.push(file);
    return isFree ? { file, found: found[index] } : [];
  });
  await mapLimited(together, most, async ({ file, found }) => {
    const copy = await copyFile(run, target, file, firstCopies, found);
    if (copy === 'taken') later.push(file);
    else ended(file, copy);
  });
  if (later.length < files.length && later.length > 1)
    return copySingleFiles(run, target, later, firstCopies, ended);
  for (const file of later) {
    const copy = await copyFile(run, target, file, firstCopies);
    ended(file, copy === 'taken' ? undefined : copy);
  }
}

async function lookAt({ device }: Target, { entry, folder }: PendingFile): Promise<Found> {
  const { source, name } = entry;
  if (!source.device.scan) entry.stat = await source.device.stat(source.path);
  return { existing: await unlessMissing(device.stat(joinPath(folder.path, name))) };
}

/** A further name must wait for the first copy. And FAT knows one file by a long and a short name. */
function sharedBy(entry: SourceEntry, existing: Stat | undefined, firstCopies: FirstCopies): string[] {
  const keys = existing?.identity !== undefined && !isHardLinked(existing) ? [existing.identity] : [];
  const version = isHardLinked(entry.stat) ? versionOf(entry) : undefined;
  return version && !firstCopies.has(version) ? [...keys, version] : keys;
}

/** `taken` if its name was found free, and another of the group has turned out to have it. */
async function copyFile(
  run: Run,
  target: Target,
  file: PendingFile,
  firstCopies: FirstCopies,
  found?: Found,
) {
  const { entry, folder, data } = file;
  let copy: Copy | 'taken' | undefined;
  let tries = 0;
  await attemptInto(run, target, entry, folder, async () => {
    const isFresh = tries++ === 0 && found !== undefined;
    const known = isFresh ? found : await lookAt(target, file);
    if (!isFresh) await readMetadata([entry]);
    const refused = target.guards.refusalOf(entry);
    if (refused) return run.failures.fail(entry.source, refused);
    const claim = await claimName(run, target, entry, folder, known);
    if (data) entry.content = contentOf(data);
    try {
      copy = claim && (await write(run, target, entry, claim, firstCopies));
    } catch (error) {
      if (codeOf(error) !== 'EEXIST' || !isFresh) throw error;
      copy = 'taken';
    } finally {
      claim?.release?.();
    }
  });
  entry.content = undefined;
  return copy as Copy | 'taken' | undefined;
}

async function write(
  run: Run,
  { device }: Target,
  entry: SourceEntry,
  { path, existing }: Claim,
  firstCopies: FirstCopies,
): Promise<Copy> {
  const { stat } = entry;
  const options = {
    overwrite: existing !== undefined,
    attributes: attributesOf(entry, device),
    size: stat.size,
    sparse: hasHoles(stat),
    signal: run.control.signal,
  };
  if (stat.kind === 'link') {
    await device.makeLink(path, stat.linkTarget ?? '', options);
    return { entry, path };
  }
  const first = isHardLinked(stat) ? firstCopies.get(versionOf(entry)) : undefined;
  // Where the target has no hard links, the name gets a copy of its own.
  if (first && (await device.makeHardLink?.(first.path, path, options)))
    return { entry, path, digest: first.digest };
  return { entry, path, digest: await copyContent(run, entry, { device, path }, options) };
}

/** Gives the digest of the source, where the copy is to be verified. */
async function copyContent(
  { control, request }: Run,
  entry: SourceEntry,
  { device, path }: Place,
  options: WriteOptions,
) {
  const { source, content: inPassing } = entry;
  const { move, verify, mayBlock } = request;
  const { signal } = control;
  let counted = 0;
  function onBytes(count: number): Promise<void> {
    counted += count;
    return countingIn(control)(count);
  }
  try {
    const byDevice = { ...options, willFlush: Boolean(move || verify), mayBlock, onBytes };
    if (source.device === device && (await device.copy?.(source.path, path, byDevice)))
      return verify ? await digestOfFile(source, entry.stat, { signal }) : undefined;

    entry.content = undefined;
    const content = metered(inPassing ?? source.device.read(source.path, { signal }), onBytes);
    const checked = verify ? digesting(content) : undefined;
    await device.write(path, checked?.content ?? content, options);
    return checked?.digest();
  } finally {
    // The file is counted whole once it has arrived.
    control.progress.bytes -= counted;
  }
}
