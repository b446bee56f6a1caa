import { refusal } from '../../base/errors/failure.ts';
import { formatNumber } from '../../base/text/quantities.ts';
import { collectSooner } from '../../system/tune-v8.ts';
import type { Change } from '../changes.ts';
import { createMoveLog } from './move-log.ts';
import { type NewReference, nameOfTarget, type Reference, type References } from './reference.ts';

const HUGE = 250_000;
const MAX_ENTRIES = 5_000_000;
const MAX_UNDO_STEPS = 100;
/** Bounds the memory that undo holds for a huge set. */
const MAX_UNDO_ENTRIES = MAX_ENTRIES;

export interface ReferenceList extends Pick<References, 'all' | 'at' | 'insert' | 'edit'> {
  /** Appends what a search or a file yields. Undo leaves these in place. */
  gather(references: readonly NewReference[]): void;
  /** Takes back the last `insert` or `edit`. False if there is none. A wiped file does not come back. */
  undo(): boolean;
  follow(changes: readonly Change[]): void;
  /** Whether there has been an `insert` or an `edit`, even one that was undone. */
  wasEdited(): boolean;
  count(): number;
  /** Equal at two times only if the list is. */
  revision(): number;
}

interface UndoStep {
  restore(all: readonly Reference[]): readonly Reference[];
  readonly weight: number;
  readonly revisions: readonly [before: number, after: number];
}

/** Appending and following cost only what they bring: the whole list is built when it is asked for. */
export function createReferenceList(onChange: () => void): ReferenceList {
  /** By id, the present form of each reference that was ever in the list and is not wiped. */
  const known: (Reference | undefined)[] = [undefined];
  const isListed: boolean[] = [false];
  let built: readonly Reference[] = [];
  let appended: Reference[] = [];
  let moves = createMoveLog();
  let history: UndoStep[] = [];
  let wasEdited = false;
  let revision = 0;
  let lastRevision = 0;

  const present = (references: readonly Reference[]) =>
    references.map(({ id }) => known[Number(id)]).filter((reference) => reference !== undefined);

  function traced(reference: Reference | undefined): Reference | undefined {
    if (!reference || moves.isEmpty()) return reference;
    const target = moves.trace(reference);
    if (target === reference) return reference;
    return target && { ...reference, ...target, name: nameOfTarget(target) };
  }

  function catchUp(): void {
    if (moves.isEmpty()) return;
    let hasChanged = false;
    for (const [id, reference] of known.entries()) {
      known[id] = traced(reference);
      hasChanged ||= known[id] !== reference && isListed[id] === true;
    }
    moves = createMoveLog();
    if (!hasChanged) return;
    built = present(all());
    revision = ++lastRevision;
  }

  function all(): readonly Reference[] {
    catchUp();
    if (appended.length > 0) [built, appended] = [built.concat(appended), []];
    return built;
  }

  function admit(references: readonly NewReference[]): Reference[] {
    catchUp();
    if (built.length + appended.length + references.length > MAX_ENTRIES) {
      throw refusal(`A result set holds ${formatNumber(MAX_ENTRIES)} entries at most. Narrow it down.`);
    }
    if (known.length <= HUGE && known.length + references.length > HUGE) void collectSooner();
    return references.map(({ name, kind, handle, path, track, group, extras, guessed, asListed }) => {
      const id = String(known.length);
      // Spelled out, because a spread gives each object a hidden class of its own.
      const reference =
        (track ?? group ?? extras ?? guessed ?? asListed) === undefined
          ? { name, kind, handle, path, id }
          : { name, kind, handle, path, id, track, group, extras, guessed, asListed };
      known.push(reference);
      isListed.push(true);
      return reference;
    });
  }

  /** Touches only the stretch that differs. False if there is none. */
  function replace(next: readonly Reference[]): boolean {
    const [gone, come] = differingStretch(all(), next);
    for (const { id } of gone) isListed[Number(id)] = false;
    for (const reference of come) {
      isListed[Number(reference.id)] = true;
      known[Number(reference.id)] = reference;
    }
    if (gone.length + come.length === 0) return false;
    built = next;
    return true;
  }

  function changed(undo?: Omit<UndoStep, 'revisions'>): void {
    wasEdited ||= undo !== undefined;
    if (undo) history = withinBounds([...history, { ...undo, revisions: [revision, lastRevision + 1] }]);
    revision = ++lastRevision;
    onChange();
  }

  return {
    all,
    wasEdited: () => wasEdited,
    at(path) {
      const id = Number(path.slice(1));
      return isListed[id] && path === `/${id}` ? traced(known[id]) : undefined;
    },
    gather(references) {
      for (const reference of admit(references)) appended.push(reference);
      changed();
    },
    insert(references, position) {
      if (references.length === 0) return;
      const fresh = admit(references);
      const [first, end] = [known.length - fresh.length, known.length];
      if (position === undefined) for (const reference of fresh) appended.push(reference);
      else built = all().slice(0, position).concat(fresh, all().slice(position));
      changed({ weight: 0, restore: (now) => now.filter(({ id }) => +id < first || +id >= end) });
    },
    edit(change) {
      const before = all();
      const next = change(before);
      const relinked = next
        .filter((now) => known[+now.id] !== now)
        .map((now) => ({ now, old: known[+now.id] }));
      if (!replace(next)) return;
      const end = known.length;
      changed({
        weight: before.length,
        restore(latest) {
          for (const { now, old } of relinked) if (known[+now.id] === now) known[+now.id] = old;
          return present(before).concat(latest.filter(({ id }) => +id >= end));
        },
      });
    },
    undo() {
      const step = history.pop();
      if (!step) return false;
      replace(step.restore(all()));
      revision = revision === step.revisions[1] ? step.revisions[0] : ++lastRevision;
      onChange();
      return true;
    },
    follow(changes) {
      moves.add(changes);
      if (!moves.isEmpty()) onChange();
    },
    count() {
      catchUp();
      return built.length + appended.length;
    },
    revision() {
      catchUp();
      return revision;
    },
  };
}

function differingStretch<T>(one: readonly T[], other: readonly T[]): [T[], T[]] {
  const shorter = Math.min(one.length, other.length);
  let head = 0;
  let tail = 0;
  while (head < shorter && one[head] === other[head]) head++;
  while (head + tail < shorter && one[one.length - 1 - tail] === other[other.length - 1 - tail]) tail++;
  return [one.slice(head, one.length - tail), other.slice(head, other.length - tail)];
}

function withinBounds(history: UndoStep[]): UndoStep[] {
  const weight = history.reduce((sum, step) => sum + step.weight, 0);
  return history.length > MAX_UNDO_STEPS || weight > MAX_UNDO_ENTRIES
    ? withinBounds(history.slice(1))
    : history;
}
