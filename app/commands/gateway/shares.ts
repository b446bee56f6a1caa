import type { Place } from '../../../services/devices/device.ts';
import { isSamePlace } from '../../../services/devices/place.ts';
import type { Gateway } from '../../../services/gateway/gateway.ts';
import type { App } from '../../app.ts';

export interface Sharing {
  readonly place: Place;
  readonly hidden: boolean;
  readonly forHelper: boolean;
  readonly gateway: Gateway;
}

const running = new WeakMap<App, readonly Sharing[]>();

/** Oldest first. */
export function sharesOf(app: App): readonly Sharing[] {
  return running.get(app) ?? [];
}

/** Starts a gateway, unless one like it is running. */
export async function share(app: App, wanted: Omit<Sharing, 'gateway'>): Promise<Sharing> {
  const { place, hidden, forHelper } = wanted;
  const known = sharesOf(app).find(
    (other) => isSamePlace(other.place, place) && other.hidden === hidden && other.forHelper === forHelper,
  );
  if (known) return known;
  const { startGateway } = await import('../../../services/gateway/gateway.ts');
  // A helper runs on this machine, and leaves the usual port to the shares that go through a tunnel.
  // Its URL is an argument, which every user sees in `ps`.
  const options = forHelper ? { hidden, port: 0, ownUserOnly: true } : { hidden };
  const gateway = await startGateway(app.workspace, place, options);
  const sharing = { ...wanted, gateway };
  running.set(app, [...sharesOf(app), sharing]);
  showBadge(app);
  void gateway.ended.then((ending) => {
    running.set(
      app,
      sharesOf(app).filter((other) => other !== sharing),
    );
    showBadge(app);
    if (ending === 'closed') app.notify('Sharing has stopped, because what was shared is locked or closed.');
  });
  return sharing;
}

export function showBadge(app: App): void {
  const { length } = sharesOf(app);
  const uploads = sharesOf(app).some(({ gateway }) => gateway.permissions.upload) ? ', uploads on' : '';
  app.setBadge('gateway', length === 0 ? undefined : `sharing${length > 1 ? ` ${length}` : ''}${uploads}`);
}

export async function stopSharing(app: App): Promise<void> {
  await Promise.all(sharesOf(app).map(({ gateway }) => gateway.stop()));
}
