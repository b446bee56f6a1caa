// Random copies, moves and wipes between two file systems, a vault and a result set, against a model.
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { UNATTENDED } from '../../../../services/base/jobs/control.ts';
import { createTask } from '../../../../services/devices/jobs/task.ts';
import { wipeJob } from '../../../../services/operations/wipe/job.ts';
import { planWipe } from '../../../../services/operations/wipe/plan.ts';
import { systemError } from '../../../support/system-calls.js';
import { always, setUpTransfers, treeAt } from '../../../support/transfer.js';
import { makeVault } from '../../../support/vault.js';

const ROOTS = ['near/', 'next/', 'far/', 'v.cdb/'];
const FILES = {
  'near/': ['x', 'd/x', 'd/y'],
  'next/': ['y', 'd/y'],
  'far/': ['x', 'z'],
  'v.cdb/': ['y', 'd/x', 'd/z'],
};
const FAULTS = ['ENOSPC', 'EIO', 'EACCES', 'cancel'];
const PATIENCE_MS = 300_000;
const contentFor = (location) => `[${location}]`.repeat(20);
const fileSystemOf = (location) => location.split('/')[0].replace('next', 'near');
const isUnder = (location, source) => location === source || location.startsWith(`${source}/`);

/** The model is a map from location to content. Gives the next one, and what the user chose to destroy. */
function predict(model, { verb, sources, target, policy }) {
  const next = new Map(model);
  const doomed = new Set();
  const placed = new Set();
  // What can be renamed goes first.
  const isCopied = (source) => Number(verb !== 'move' || fileSystemOf(source) !== fileSystemOf(target));
  for (const source of sources.toSorted((one, other) => isCopied(one) - isCopied(other))) {
    for (const [location, content] of [...model].filter(([at]) => isUnder(at, source))) {
      const wanted = target + location.slice(source.lastIndexOf('/') + 1);
      let to = wanted;
      if (verb === 'wipe') doomed.add(content);
      else if (next.has(to) && (policy === 'skip' || (policy === 'overwrite' && placed.has(to)))) continue;
      else if (next.has(to) && policy === 'overwrite') doomed.add(next.get(to));
      else for (let number = 2; next.has(to); number++) to = `${wanted} (${number})`;
      if (verb !== 'wipe') next.set(to, content);
      if (verb !== 'copy') next.delete(location);
      placed.add(to);
    }
  }
  return { next, doomed };
}

/** Knows which new files a power cut could still take: a file needs a sync of its content and of its folder. */
function trackDurability() {
  const [synced, contents, names] = [new Set(), new Set(), new Set()];
  return {
    note({ name, path, args }) {
      if (['rename', 'link'].includes(name) && path.endsWith('.part')) {
        names.add(String(args[1]));
        if (!synced.has(path)) contents.add(String(args[1]));
      }
      if (name !== 'sync') return;
      synced.add(path);
      contents.delete(path);
      for (const file of names) if (dirname(file) === path) names.delete(file);
    },
    isAtRisk: (path) => contents.has(path) || names.has(path),
    forget() {
      for (const paths of [synced, contents, names]) paths.clear();
    },
  };
}

function createWorld() {
  const box = setUpTransfers({});
  let vault;
  let onCall = () => {};
  const durability = trackDurability();
  box.mountFar(async (call, proceed) => {
    onCall();
    // A real sync would only take time.
    const result = call.name.endsWith('sync') ? undefined : await proceed();
    durability.note(call);
    return result;
  });

  /** As the next start would find it. */
  async function observe() {
    await box.workspace.closeAll().catch(() => {});
    const trees = await Promise.all(ROOTS.map(async (root) => treeAt(await box.at(root), root)));
    return new Map(trees.flatMap(Object.entries).filter(([location]) => !location.endsWith('/')));
  }

  async function reset() {
    await box.workspace.closeAll();
    rmSync(box.root, { recursive: true });
    mkdirSync(box.root);
    const treeOf = (root, prefix) =>
      Object.fromEntries(FILES[root].map((name) => [prefix + name, contentFor(root + name)]));
    for (const root of ROOTS.slice(0, 3)) box.write(treeOf(root, root));
    vault ??= readFileSync(await makeVault(box.path('v.cdb'), treeOf('v.cdb/', '')));
    box.write({ 'v.cdb': vault });
    return new Map(ROOTS.flatMap((root) => Object.entries(treeOf(root, root))));
  }

  /** Runs one operation, with `fault` from its call number `step` on. */
  async function perform({ verb, sources, target, policy, throughSet }, fault) {
    const places = throughSet ? [await box.setOf(...sources)] : await Promise.all(sources.map(box.at));
    const job =
      verb === 'wipe'
        ? wipeJob(box.workspace, await planWipe(box.workspace, places), { mode: 'simple' })
        : await box.job(places, target, { move: verb === 'move' });
    const task = createTask(job, { ...UNATTENDED, ...always(policy) });
    let calls = 0;
    durability.forget();
    onCall = () => {
      const step = calls++;
      if (!fault || step < fault.step || step >= fault.step + fault.lasts) return;
      if (fault.kind !== 'cancel') throw systemError(fault.kind);
      task.cancel();
    };
    task.start();
    await task.ended;
    onCall = () => {};
    return { task, calls, isHit: fault !== undefined && calls > fault.step };
  }

  async function check(model, operation, fault) {
    const { next, doomed } = predict(model, operation);
    const { task, calls, isHit } = await perform(operation, fault);
    const found = await observe();
    const story = JSON.stringify({ operation, fault, problems: task.problems });
    // A job may claim success only for the whole result.
    const named = new Map([...found].filter(([location]) => /\/[xyz]( \(\d+\))*$/.test(location)));
    if (!isHit) expect(found, story).toEqual(next);
    else if (task.status === 'done') expect(named, story).toEqual(next);
    const contents = new Set(named.values());
    const safe = [...named]
      .filter(([at]) => !durability.isAtRisk(box.path(at)))
      .map(([, content]) => content);
    for (const content of model.values()) if (!doomed.has(content)) expect(safe, story).toContain(content);
    for (const content of contents) expect([...model.values()], story).toContain(content);
    return { named, calls, isClean: named.size === found.size };
  }

  return { reset, check };
}

const faults = fc.record({
  kind: fc.constantFrom(...FAULTS),
  step: fc.nat(120),
  lasts: fc.constantFrom(1, 1, 3, Infinity),
});
const steps = fc.record({
  verb: fc.constantFrom('copy', 'move', 'move', 'wipe'),
  picks: fc.array(fc.nat(99), { minLength: 1, maxLength: 3 }),
  target: fc.constantFrom(...ROOTS),
  policy: fc.constantFrom('skip', 'overwrite', 'rename'),
  throughSet: fc.boolean(),
  fault: fc.option(faults, { nil: undefined, freq: 3 }),
});

/** Files and at most one folder from outside the target, none of them inside another. */
function pickSources(model, { picks, target }) {
  const outside = [...model.keys()].filter((location) => !location.startsWith(target)).sort();
  const picked = picks.flatMap((pick, index) => {
    const location = outside[pick % outside.length];
    return location ? [index === 0 ? location.split('/', 2).join('/') : location] : [];
  });
  return picked.filter((one, index) => picked.findIndex((other) => isUnder(one, other)) === index);
}

test(
  'no file is lost in random work with random faults',
  async () => {
    const world = createWorld();
    await fc.assert(
      fc.asyncProperty(fc.array(steps, { minLength: 2, maxLength: 5 }), async (sequence) => {
        let model = await world.reset();
        for (const { fault, ...step } of sequence) {
          const sources = pickSources(model, step);
          if (sources.length === 0) continue;
          const { named, isClean } = await world.check(model, { ...step, sources }, fault);
          if (!isClean) return;
          model = named;
        }
      }),
      { numRuns: 50, endOnFailure: true },
    );
  },
  PATIENCE_MS,
);

describe('no file is lost to a fault at any step of', () => {
  test.each([
    [
      'a move between file systems',
      { verb: 'move', sources: ['near/x'], target: 'far/', policy: 'overwrite' },
    ],
    [
      'a move into a vault',
      { verb: 'move', sources: ['next/d'], target: 'v.cdb/', policy: 'overwrite', throughSet: true },
    ],
    ['a move out of a vault', { verb: 'move', sources: ['v.cdb/y'], target: 'next/', policy: 'rename' }],
    ['a merging rename', { verb: 'move', sources: ['near/d'], target: 'next/', policy: 'overwrite' }],
    ['a wipe', { verb: 'wipe', sources: ['far/x', 'v.cdb/y'], throughSet: true }],
  ])(
    '%s',
    async (_, operation) => {
      const world = createWorld();
      const { calls } = await world.check(await world.reset(), operation);
      expect(calls).toBeGreaterThan(10);
      for (let step = 0; step < calls; step++) {
        const error = { kind: FAULTS[step % 3], step, lasts: step % 2 ? 1 : Infinity };
        for (const fault of [error, { kind: 'cancel', step, lasts: 1 }])
          await world.check(await world.reset(), operation, fault);
      }
    },
    PATIENCE_MS,
  );
});
