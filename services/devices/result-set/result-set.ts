import { Failure } from '../../errors/failure.ts';
import type { Device, FolderChange, Place } from '../device.ts';
import { refuseChanges } from '../read-only.ts';
import type { Workspace } from '../workspace.ts';
import type { Reference, References } from './reference.ts';

export interface ResultSet extends Device {
  readonly references: References;
}

let setsMade = 0;

/** A new, empty result set, open in `workspace`. */
export function createResultSet(workspace: Workspace, title: string): ResultSet {
  const handle = `set:${++setsMade}`;
  const createdMs = Date.now();
  const watchers = new Set<(change: FolderChange) => void>();
  let all: readonly Reference[] = [];
  let byId = new Map<string, Reference>();
  let lastId = 0;

  const references: References = {
    title,
    get unsaved() {
      return all.length > 0;
    },
    all: () => all,
    at: (path) => byId.get(path.slice(1)),
    insert(added, position = all.length) {
      const fresh = added.map((reference) => ({ ...reference, id: String(++lastId) }));
      references.edit(() => all.slice(0, position).concat(fresh, all.slice(position)));
    },
    edit(change) {
      all = change(all);
      byId = new Map(all.map((reference) => [reference.id, reference]));
      for (const watcher of watchers) watcher('names');
    },
  };

  async function targetAt(path: string): Promise<Place> {
    const reference = references.at(path);
    if (!reference) throw new Failure(path === '/' ? 'EISDIR' : 'ENOENT', handle + path);
    return workspace.reach(reference);
  }

  return workspace.add<ResultSet>({
    ...refuseChanges(() => title, 'A result set holds references, not files. Use a folder or a vault.'),
    label: 'result set',
    handle,
    can: { write: false, change: false, seek: true },
    references,
    async list(folder) {
      if (folder !== '/') throw new Failure(references.at(folder) ? 'ENOTDIR' : 'ENOENT', handle + folder);
      return all;
    },
    async stat(path, options) {
      if (path === '/') return { kind: 'folder', size: 0, mtimeMs: createdMs };
      const target = await targetAt(path);
      return target.device.stat(target.path, options);
    },
    async *read(path, options) {
      const target = await targetAt(path);
      yield* target.device.read(target.path, options);
    },
    watch(_folder, onChange) {
      watchers.add(onChange);
      return () => watchers.delete(onChange);
    },
    flush: async () => {},
    close: async () => {},
  });
}
