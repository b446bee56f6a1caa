import { refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { Entry } from '../../base/files/entry.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { CALLS_AT_ONCE, mapLimited } from '../../base/jobs/limit.ts';
import { formatCount } from '../../base/text/quantities.ts';
import type { Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { type PinnedEntry, pin } from '../../devices/pinned-entry.ts';
import { childOf, locationOf, nameOf } from '../../devices/place.ts';
import { refuseIfReadOnly } from '../../devices/refuse-unchangeable.ts';
import type { Workspace } from '../../devices/workspace.ts';
import type { Owner } from '../../system/accounts.ts';
import type { ModeChange } from './mode.ts';

export interface AttributesRequest {
  readonly places: readonly Place[];
  readonly mode?: ModeChange;
  readonly owner?: Owner;
  /** Stays on each place's file system. */
  readonly recursive?: boolean;
}

const OWNER_MAY_ENTER = 0o500;

/** chmod and chown. A symlink is never followed: its own owner changes, and it has no mode. */
export function attributesJob(workspace: Workspace, request: AttributesRequest): Job {
  const { places, mode, owner } = request;
  const [only] = places.length === 1 ? places : [];
  const what = [mode && 'mode', owner && 'owner'].filter(Boolean).join(' and ');
  const title = `Change the ${what} of ${only ? nameOf(only) : formatCount(places.length, 'item')}`;
  const operation = { title };
  return {
    title,
    changesFiles: true,
    uses: [...new Set(places.map(({ device }) => device))],
    places,
    async run(control) {
      // Trees go one at a time, since one may hold another.
      await mapLimited(places, request.recursive ? 1 : CALLS_AT_ONCE, (entry) =>
        control.attempt(locationOf(entry), async () => {
          const place = await workspace.target(entry);
          refuseIfReadOnly(workspace, place);
          if (request.recursive && place.path === '/' && !place.device.container) {
            throw refusal('Changing everything under / would break the system. Choose a folder inside it.');
          }
          const top = await pin(place);
          try {
            await changeTree(top, place, (await top.stat()).fileSystem, request, control);
          } finally {
            await top.release();
            workspace.changes.announce(operation, [{ kind: 'written', place }]);
            // A vault commits here. On a disk, syncing would need the permission that may just have gone.
            if (place.device.container) await place.device.flush([place.path]);
          }
        }),
      );
    },
  };
}

async function changeTree(
  entry: PinnedEntry,
  place: Place,
  fileSystem: number | undefined,
  request: AttributesRequest,
  control: JobControl,
): Promise<void> {
  const { mode, owner, recursive } = request;
  const stat = await entry.stat();
  const isFolder = stat.kind === 'folder';
  if (isFolder && stat.fileSystem !== fileSystem) {
    return control.note(`${locationOf(place)} is another file system, and was left as it is.`);
  }
  const change = () =>
    control.attempt(locationOf(place), async () => {
      if (owner) await entry.setOwner(owner);
      // A new owner costs a file its set-ID bits, and they must not come back from the earlier stat.
      const old = (owner ? await entry.stat() : stat).mode ?? (isFolder ? 0o755 : 0o644);
      if (mode && stat.kind !== 'link') await entry.setMode(mode(old, isFolder));
      control.progress.files++;
    });
  if (!isFolder || !recursive) return void (await change());

  const locksUsOut = mode && (mode(stat.mode ?? 0, true) & OWNER_MAY_ENTER) !== OWNER_MAY_ENTER;
  if (!locksUsOut) await change();
  let inside: readonly Entry[] = [];
  await control.attempt(locationOf(place), async () => {
    inside = await entry.list();
  });
  const changeChild = ({ name }: Entry) => {
    const inner = childOf(place, { name });
    return control.attempt(locationOf(inner), async () => {
      const child = await unlessMissing(entry.child(name));
      if (child) await changeTree(child, inner, fileSystem, request, control).finally(child.release);
    });
  };
  const isSubfolder = ({ kind }: Entry) => kind === 'folder';
  const files = inside.filter((child) => !isSubfolder(child));
  await mapLimited(files, CALLS_AT_ONCE, changeChild);
  for (const subfolder of inside.filter(isSubfolder)) await changeChild(subfolder);
  if (locksUsOut) await change();
}
