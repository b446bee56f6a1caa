import { collect } from '../../services/base/files/content.ts';
import { childOf } from '../../services/devices/place.ts';
import { referenceTo } from '../../services/devices/result-set/reference.ts';
import { createResultSet } from '../../services/devices/result-set/result-set.ts';
import { transferJob } from '../../services/operations/transfer/transfer-job.ts';
import { createSandbox } from './sandbox.js';
import { interceptCalls, refuseCrossing, systemError } from './system-calls.js';
import { openWorkspace, runToEnd } from './workspace.js';

export const always = (choice) => ({ conflict: async () => ({ choice, forAll: true }) });

export const causes = (task) => task.problems.map(({ cause }) => cause).join('\n');

/** For `mountFar`. */
export const failing = (code, isHit) => (call, proceed) =>
  isHit(call) ? Promise.reject(systemError(code)) : proceed();

/** Enough small files to travel in batches. */
export function manyFiles(folder, count = 300) {
  return Object.fromEntries(
    Array.from({ length: count }, (_, index) => [`${folder}/f${index}`, `text ${index}`]),
  );
}

/** What `readTree` gives, for a folder on any device. */
export async function treeAt(folder, prefix = '') {
  const tree = {};
  for (const entry of await folder.device.list(folder.path)) {
    const { device, path } = childOf(folder, entry);
    const name = prefix + entry.name;
    if (entry.kind === 'folder') {
      const inside = await treeAt({ device, path }, `${name}/`);
      Object.assign(tree, Object.keys(inside).length > 0 ? inside : { [`${name}/`]: '' });
    } else if (entry.kind === 'link') tree[name] = { link: (await device.stat(path)).linkTarget };
    else tree[name] = (await collect(device.read(path))).toString('latin1');
  }
  return tree;
}

/** A sandbox and a workspace, with transfers between locations in the sandbox or places. */
export function setUpTransfers(tree, options) {
  const sandbox = createSandbox(tree);
  const workspace = openWorkspace(options);
  const at = async (where) =>
    typeof where === 'string' ? workspace.resolve(`${sandbox.root}/${where}`, { create: true }) : where;
  const job = async (sources, target, request) =>
    transferJob(workspace, {
      sources: await Promise.all([sources].flat().map(at)),
      target: await at(target),
      mode: 'simple',
      ...request,
    });
  const run =
    (move) =>
    async (sources, target, { answers, ...request } = {}) =>
      runToEnd(await job(sources, target, { move, ...request }), answers);
  return {
    ...sandbox,
    workspace,
    at,
    job,
    copy: run(false),
    move: run(true),
    async setOf(...locations) {
      const set = createResultSet(workspace, 'set');
      for (const place of await Promise.all(locations.map(at)))
        set.references.insert([referenceTo(place, (await place.device.stat(place.path)).kind)]);
      return { device: set, path: '/' };
    },
    targetsOf: ({ device }) =>
      device.references.all().map(({ handle, path }) => (handle + path).slice(sandbox.root.length + 1)),
    /** Makes `far/` another file system, and lets `around` see every call. */
    mountFar: (around = (_call, proceed) => proceed()) =>
      interceptCalls((call, proceed) => {
        refuseCrossing(sandbox.path('far'), call);
        return around(call, proceed);
      }),
  };
}
