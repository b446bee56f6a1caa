import { codeOf, Failure, isCancellation, refusal } from '../../errors/failure.ts';
import type { Place } from '../device.ts';
import { isConfidential } from '../place.ts';
import type { Workspace } from '../workspace.ts';
import type { Reference } from './reference.ts';

/** Merely showing a set asks for a vault's password once, and not at all after the vault was locked. */
export function createTargets(workspace: Workspace, notify: () => void) {
  const locked = (handle: string) => new Failure('LOCKED', handle, 'The vault is locked. Open it first.');
  const refused = new Map<string, unknown>();
  const noteVaults = () => {
    for (const { handle } of workspace.devices().filter(isConfidential)) refused.set(handle, locked(handle));
  };
  noteVaults();
  const close = workspace.subscribe(() => {
    noteVaults();
    notify();
  });

  async function reach(reference: Reference): Promise<Place> {
    const target = await workspace.reach(reference);
    if (!target.device.references) return target;
    throw refusal(
      'An entry cannot point into another playlist. Remove it.',
      reference.handle + reference.path,
    );
  }

  async function reachQuietly(reference: Reference): Promise<Place> {
    const { handle } = reference;
    if (refused.has(handle) && !workspace.find(handle)) throw refused.get(handle);
    try {
      return await reach(reference);
    } catch (error) {
      if (handle === '' || codeOf(error) === 'ENOENT') throw error;
      refused.set(handle, isCancellation(error) ? locked(handle) : error);
      throw refused.get(handle);
    }
  }
  return { reach, reachQuietly, close };
}
