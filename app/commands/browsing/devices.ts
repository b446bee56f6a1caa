import { refusal } from '../../../services/base/errors/failure.ts';
import { formatCount, formatSize } from '../../../services/base/text/quantities.ts';
import type { Device, Place, Space } from '../../../services/devices/device.ts';
import type { App } from '../../app.ts';
import { type PickItem, pick } from '../../dialogs/pick.ts';
import { titleOf } from '../../panes/pane-props.ts';
import type { Command } from '../command.ts';
import { isTrash, showTrash } from '../trash/index.ts';

const NOT_STORAGE = /^\/(proc|sys|dev(?!\/shm$))(\/|$)/;
const DISK_STAYS_OPEN = 'A disk is always open. Only servers, vaults, result sets and archives close.';
// A mount that hangs is asked once, and keeps one thread instead of one for each look at the list.
const unanswered = new Set<string>();

/** Asks whoever has something to lose. */
export async function mayClose(app: App, device: Device): Promise<boolean> {
  for (const feature of app.features) {
    if (feature.mayClose && !(await feature.mayClose(app, device))) return false;
  }
  return true;
}

function withInnerDevices(app: App, device: Device): Device[] {
  const inner = app.workspace.devices().filter(({ container }) => container?.device === device);
  return [...inner.flatMap((other) => withInnerDevices(app, other)), device];
}

export async function closeDevice(app: App, device: Device): Promise<void> {
  if (device === app.workspace.disk) throw refusal(DISK_STAYS_OPEN);
  const closing = withInnerDevices(app, device);
  if (closing.some(app.queue.isUsing)) {
    throw refusal(
      `A job is using it. Wait for the job, or cancel it (${app.keyLabel('jobs.show')}).`,
      titleOf({ device, path: '/' }),
    );
  }
  for (const each of closing) if (!(await mayClose(app, each))) return;
  await app.workspace.close(device);
}

async function mountItems(app: App): Promise<() => PickItem<Place>[]> {
  const { disk } = app.workspace;
  const { listMounts } = await import('../../../services/system/mounts/mounts.ts');
  const found = (await listMounts()).filter(({ path }) => !NOT_STORAGE.test(path));
  const mounts = new Map([['/', ''], ...found.map(({ path, type }) => [path, type] as const)]);
  const spaces = new Map<string, Space | undefined>();
  for (const path of [...mounts.keys()].filter((other) => !unanswered.has(other))) {
    unanswered.add(path);
    void disk
      .space?.(path)
      .catch(() => undefined)
      .then((space) => {
        unanswered.delete(path);
        spaces.set(path, space);
        app.redraw();
      });
  }
  return () =>
    [...mounts].flatMap(([path, type]) => {
      const space = spaces.get(path);
      const free = space
        ? `${formatSize(space.free).padStart(5)} free of ${formatSize(space.total).padStart(5)}`
        : '…';
      return space?.total === 0
        ? []
        : [{ label: path, detail: `${type}  ${free}`, value: { device: disk, path } }];
    });
}

async function serverItems(): Promise<PickItem<string>[]> {
  const { configuredServers, recentServers } = await import('../../../services/devices/remote/hosts.ts');
  const recent = await recentServers();
  return [...new Set([...recent, ...(await configuredServers())])].map((handle) => ({
    label: handle,
    detail: recent.includes(handle) ? 'server, recent' : 'server',
    value: handle,
  }));
}

function deviceItem(device: Device): PickItem<Place> {
  const root = { device, path: '/' };
  const count = device.references
    ? `, ${formatCount(device.references.all().length, 'entry', 'entries')}`
    : '';
  return { label: titleOf(root), detail: device.label + count, value: root };
}

/** Until it has been opened, the trash is listed without being read. */
function trashItems({ workspace }: App): PickItem<'trash'>[] {
  return workspace.devices().some(isTrash) ? [] : [{ label: 'Trash', detail: 'trash', value: 'trash' }];
}

const list: Command = {
  id: 'pane.devices',
  title: 'Devices: disks, servers, open vaults and result sets',
  async run(app) {
    const { workspace } = app;
    const [mounts, servers] = await Promise.all([mountItems(app), serverItems()]);
    const unconnected = () => servers.filter(({ value }) => !workspace.find(value));
    const chosen = await pick<Place | string>(app, {
      title: 'Devices',
      items: () => [
        ...app.workspace.devices().map(deviceItem),
        ...mounts(),
        ...trashItems(app),
        ...unconnected(),
      ],
      action: 'Show',
      actions: [
        {
          key: 'delete',
          label: 'Close device',
          run: async (item) => (typeof item === 'string' ? undefined : closeDevice(app, item.device)),
        },
      ],
    });
    if (chosen === 'trash') await showTrash(app);
    else if (chosen) await app.pane.go(typeof chosen === 'string' ? await workspace.resolve(chosen) : chosen);
  },
};

const close: Command = {
  id: 'device.close',
  title: 'Close this vault, result set or archive',
  blocked: ({ pane, workspace }) => (pane.place.device === workspace.disk ? DISK_STAYS_OPEN : undefined),
  run: (app) => closeDevice(app, app.pane.place.device),
};

export const deviceCommands = [list, close];
