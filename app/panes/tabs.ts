import type { Workspace } from '../../services/devices/workspace.ts';
import { followWorkspace } from './follow-changes.ts';
import type { Pane } from './pane.ts';

/** Each side of the screen has one or more tabs. A tab is a whole pane, with its marks, lens and history. */
export interface Tabs {
  /** Left, right. */
  shown(): readonly [Pane, Pane];
  /** Those on the side of `pane`, in their order. */
  beside(pane: Pane): readonly Pane[];
  all(): readonly Pane[];
  /** An empty pane after the last tab on the side of `pane`. It is not shown yet. */
  add(pane: Pane): Pane;
  show(pane: Pane): void;
  /** It must not be the one that is shown. */
  remove(pane: Pane): void;
  swapSides(): void;
}

interface Side {
  tabs: readonly Pane[];
  shown: Pane;
}

export function createTabs(workspace: Workspace, createPane: () => Pane): Tabs {
  const unfollow = new Map<Pane, () => void>();

  function newPane(): Pane {
    const pane = createPane();
    unfollow.set(pane, followWorkspace(pane, workspace));
    return pane;
  }

  const newSide = (shown = newPane()): Side => ({ tabs: [shown], shown });
  let [left, right] = [newSide(), newSide()];
  const sideOf = (pane: Pane) => (left.tabs.includes(pane) ? left : right);

  return {
    shown: () => [left.shown, right.shown],
    beside: (pane) => sideOf(pane).tabs,
    all: () => [...left.tabs, ...right.tabs],
    add(pane) {
      const [side, added] = [sideOf(pane), newPane()];
      side.tabs = [...side.tabs, added];
      return added;
    },
    show(pane) {
      if (unfollow.has(pane)) sideOf(pane).shown = pane;
    },
    remove(pane) {
      const side = sideOf(pane);
      side.tabs = side.tabs.filter((other) => other !== pane);
      unfollow.get(pane)?.();
      unfollow.delete(pane);
      pane.close();
    },
    swapSides() {
      [left, right] = [right, left];
    },
  };
}
