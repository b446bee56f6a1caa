import type { Change } from '../changes.ts';
import type { Place } from '../device.ts';
import { isRemote, type Target } from './reference.ts';

interface Step {
  readonly order: number;
  /** Absent for a wipe. */
  readonly to?: Target;
  readonly takesContent: boolean;
}

/** Renames, moves and wipes in their order, indexed so that a target is traced through all at once. */
export interface MoveLog {
  add(changes: readonly Change[]): void;
  isEmpty(): boolean;
  /** Where the target is now: the same object if it stayed, undefined if it was wiped. */
  trace(target: Target): Target | undefined;
}

const targetOf = ({ device, path }: Place): Target => ({ handle: device.handle, path });

export function createMoveLog(): MoveLog {
  const steps = new Map<string, Step[]>();
  let count = 0;
  // Neighbours in a set mostly share their folder.
  let lastFolder: string | undefined;
  let stepsAbove: { readonly at: string; readonly step: Step }[] = [];

  function record(place: Place, step: Omit<Step, 'order'>): void {
    const at = place.device.handle + place.path;
    steps.set(at, [...(steps.get(at) ?? []), { ...step, order: count++ }]);
    lastFolder = undefined;
  }

  function stepsOver(location: string): typeof stepsAbove {
    const folder = location.slice(0, location.lastIndexOf('/'));
    if (folder !== lastFolder) {
      lastFolder = folder;
      stepsAbove = [];
      for (let at = folder; at.includes('/'); at = at.slice(0, at.lastIndexOf('/'))) {
        for (const step of steps.get(at) ?? []) stepsAbove.push({ at, step });
      }
    }
    const own = steps.get(location);
    return own ? [...stepsAbove, ...own.map((step) => ({ at: location, step }))] : stepsAbove;
  }

  function traceAfter(target: Target, order: number): Target | undefined {
    const { handle, path } = target;
    const location = handle + path;
    const candidates = stepsOver(location);
    if (candidates.length === 0) return target;
    const holdsDevice = (at: string) => at.length <= handle.length;
    const [next] = candidates
      .filter(
        ({ at, step }) => step.order > order && (step.takesContent || at === location || holdsDevice(at)),
      )
      .sort((a, b) => a.step.order - b.step.order);
    if (!next) return target;
    const { at, step } = next;
    if (!step.to) return undefined;
    const moved = holdsDevice(at)
      ? { handle: step.to.handle + step.to.path + handle.slice(at.length), path }
      : { handle: step.to.handle, path: step.to.path + location.slice(at.length) };
    return traceAfter(moved, step.order);
  }

  return {
    add(changes) {
      for (const change of changes) {
        if (change.kind === 'wiped' && change.mode !== 'none') record(change.place, { takesContent: true });
        if ((change.kind === 'renamed' && !change.isTrashing) || change.kind === 'moved') {
          record(change.from, { to: targetOf(change.to), takesContent: change.kind === 'renamed' });
        }
      }
    },
    isEmpty: () => count === 0,
    trace: (target) => (isRemote(target) ? target : traceAfter(target, -1)),
  };
}
