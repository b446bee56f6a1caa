import { codeOf, Failure, isCancellation, refusal, unlessMissing } from '../../../base/errors/failure.ts';
import type { Content } from '../../../base/files/content.ts';
import type { Attributes } from '../../../base/files/entry.ts';
import { joinPath } from '../../../base/files/paths.ts';
import type { JobControl } from '../../../base/jobs/control.ts';
import { formatCount } from '../../../base/text/quantities.ts';
import type { Place } from '../../device.ts';
import type { Job } from '../../jobs/job.ts';
import { makeFolders } from '../../make-folders.ts';
import { childOf, locationOf } from '../../place.ts';
import { READ_ONLY_REASON } from '../../read-only.ts';
import { readContent } from '../content/read.ts';
import { damage } from '../format/damage.ts';
import { TOP_FOLDER_ID, type VaultEntry } from '../format/entry.ts';
import { type Child, childrenOf, linkTargetOf } from '../paths.ts';
import { bytesIn } from '../store/extents.ts';
import { refresh } from '../store/store.ts';
import type { Vault } from '../vault.ts';
import { chunksLeft, lostRanges, surveyIndex, unlessDamaged } from './readable-parts.ts';

interface Salvage extends Pick<Vault, 'device' | 'store'> {
  readonly control: JobControl;
  readonly seen: Set<number>;
  readonly written: string[];
  whole: number;
}

/** A folder of the vault, where it is said to lie, and its copy. */
interface Folder {
  readonly id: number;
  readonly path: string;
  readonly copy: Place;
}

const MAX_RANGES_NAMED = 8;
const PRIVATE = { mode: 0o700 };

/** A user may not give folders away, and some file systems have no modes. */
async function setWhereKept({ device, path }: Place, attributes: Attributes): Promise<void> {
  await device
    .setAttributes(path, attributes)
    .catch(() => device.setAttributes(path, { ...attributes, uid: undefined, gid: undefined }))
    .catch(() => {});
}

function reportLoss({ control, device }: Salvage, path: string, text: string): void {
  control.fail(device.handle + path, new Failure('EBADMSG', undefined, text));
}

/** What the vault's own entries are called always wins, so this is asked only once they are in place. */
async function freePlace(folder: Place, wanted: string, fallback: string): Promise<Place> {
  for (let tries = 0; ; tries++) {
    const name = tries === 0 && Buffer.byteLength(wanted) <= 255 ? wanted : `${tries}-${fallback}`;
    const place = childOf(folder, { name });
    if (!(await unlessMissing(place.device.stat(place.path)))) return place;
  }
}

/** One entry that the target will not take stops no other. A full disk stops all. */
async function attempt({ control }: Salvage, place: Place, work: () => Promise<void>): Promise<void> {
  await control.checkpoint();
  await work().catch((error) => {
    if (isCancellation(error) || ['ENOSPC', 'EDQUOT'].includes(codeOf(error) ?? '')) throw error;
    control.fail(locationOf(place), error);
  });
}

/** False where the content is damaged. Then nothing is written. */
async function copyWhole({ store, control }: Salvage, entry: VaultEntry, { device, path }: Place) {
  const { attributes, content } = entry;
  if (entry.kind === 'link') {
    const target = await unlessDamaged(linkTargetOf(store, entry));
    if (target !== undefined) await device.makeLink(path, target, { attributes });
    return target !== undefined;
  }
  // An I/O error of the target's is no damage to the vault.
  let isDamaged = false;
  async function* read(): Content {
    const chunks = readContent(store, content)[Symbol.asyncIterator]();
    for (;;) {
      await control.checkpoint();
      const next = await unlessDamaged(chunks.next());
      isDamaged = !next;
      if (!next) throw damage('this file is unreadable');
      if (next.done) return;
      control.progress.bytes += next.value.length;
      yield next.value;
    }
  }
  await device.write(path, read(), { attributes, size: content.size }).catch((error) => {
    if (!isDamaged) throw error;
  });
  return !isDamaged;
}

async function copyPart(salvage: Salvage, folder: Folder, { name, entry }: Child): Promise<void> {
  const { store, control } = salvage;
  const { attributes, content } = entry;
  const path = joinPath(folder.path, name);
  const lost = await lostRanges(store, content, () => control.checkpoint());
  if (entry.kind === 'link' || bytesIn(lost) === content.size)
    return reportLoss(salvage, path, 'Lost: none of its content can be read.');
  const ranges = lost.slice(0, MAX_RANGES_NAMED).map(({ start, end }) => `${start} to ${end - 1}`);
  if (lost.length > ranges.length)
    ranges.push(`and ${formatCount(lost.length - ranges.length, 'more range')}`);
  async function* patched(): Content {
    for await (const { start, end, bytes } of chunksLeft(store, content)) {
      await control.checkpoint();
      yield bytes ?? Buffer.alloc(end - start);
    }
  }
  const copy = await freePlace(folder.copy, `${name}.partial`, `${entry.id}.partial`);
  const what = lost.length > 0 ? `Bytes ${ranges.join(', ')} are lost` : 'It could be read only at times';
  reportLoss(salvage, path, `${what}. The rest goes to ${locationOf(copy)}, with zeros in the gaps.`);
  await copy.device.write(copy.path, patched(), { attributes, size: content.size });
  salvage.written.push(copy.path);
}

async function copyFolder(salvage: Salvage, folder: Folder): Promise<void> {
  const { store, control, seen, written } = salvage;
  const damaged: Child[] = [];
  seen.add(folder.id);
  for await (const children of childrenOf(store, folder.id, (gap) => reportLoss(salvage, folder.path, gap))) {
    for (const { name, entry } of children) {
      const [path, copy] = [joinPath(folder.path, name), childOf(folder.copy, { name })];
      await attempt(salvage, copy, async () => {
        if (entry.kind === 'folder') {
          if (seen.has(entry.id)) return reportLoss(salvage, path, 'Damaged: this folder appears twice.');
          await copy.device.makeFolder(copy.path, PRIVATE);
          await copyFolder(salvage, { id: entry.id, path, copy });
          await setWhereKept(copy, entry.attributes);
        } else {
          control.progress.files++;
          if (!(await copyWhole(salvage, entry, copy))) return void damaged.push({ name, entry });
          salvage.whole++;
        }
        written.push(copy.path);
      });
    }
  }
  for (const child of damaged) await attempt(salvage, folder.copy, () => copyPart(salvage, folder, child));
}

async function copyOrphans(salvage: Salvage, orphans: readonly number[], target: Place): Promise<void> {
  const home = await freePlace(target, 'lost+found', 'lost+found');
  for (const id of orphans) {
    const copy = childOf(home, { name: `folder-${id}` });
    const path = `/(folder ${id})`;
    reportLoss(
      salvage,
      path,
      `The name and place of this folder are lost. Its content goes to ${locationOf(copy)}.`,
    );
    await makeFolders(copy);
    await setWhereKept(copy, PRIVATE);
    await copyFolder(salvage, { id, path, copy });
  }
}

async function prepareTarget(target: Place): Promise<void> {
  const { device, path } = target;
  if (!device.can.write)
    throw new Failure('EROFS', locationOf(target), device.whyReadOnly ?? READ_ONLY_REASON);
  if (!(await unlessMissing(device.stat(path, { follow: true })))) {
    await makeFolders(target);
    await setWhereKept(target, PRIVATE);
  } else if ((await device.list(path)).length > 0) {
    throw refusal('This folder is not empty. Name a new or an empty one.', locationOf(target));
  }
}

/** Copies all that still authenticates into a new or empty folder, and names what is lost. */
export function salvageJob({ device, store }: Vault, target: Place): Job {
  return {
    title: `Salvage ${device.handle}`,
    changesFiles: true,
    uses: [device, target.device],
    async run(control) {
      await prepareTarget(target);
      const { epoch } = store;
      const { files, bytes, orphans } = await surveyIndex(store, () => control.checkpoint());
      Object.assign(control.progress, { totalFiles: files, totalBytes: bytes });
      const salvage: Salvage = { device, store, control, seen: new Set(), written: [], whole: 0 };
      try {
        await copyFolder(salvage, { id: TOP_FOLDER_ID, path: '/', copy: target });
        await copyOrphans(salvage, orphans, target);
      } finally {
        await target.device.flush(salvage.written);
      }
      control.note(`Copied ${formatCount(salvage.whole, 'whole file')} to ${locationOf(target)}.`);
      await refresh(store);
      if (store.epoch !== epoch)
        reportLoss(
          salvage,
          '',
          'Another process changed the vault meanwhile. Salvage it again when that has finished.',
        );
    },
  };
}
