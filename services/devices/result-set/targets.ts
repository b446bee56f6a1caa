import { codeOf, Failure, isCancellation, refusal } from '../../base/errors/failure.ts';
import type { Place } from '../device.ts';
import type { Workspace } from '../workspace.ts';
import type { Reference } from './reference.ts';

export function createTargets(workspace: Workspace) {
  const refused = new Map<string, unknown>();

  async function reach(reference: Reference): Promise<Place> {
    const target = await workspace.reach(reference);
    if (!target.device.references) return target;
    throw refusal(
      'An entry cannot point into another playlist. Remove it.',
      reference.handle + reference.path,
    );
  }

  /** For going through a whole set: a container that would not open is not tried again for each entry. */
  async function reachOnce(reference: Reference): Promise<Place> {
    const { handle } = reference;
    if (refused.has(handle) && !workspace.find(handle)) throw refused.get(handle);
    try {
      return await reach(reference);
    } catch (error) {
      if (handle === '' || codeOf(error) === 'ENOENT') throw error;
      const locked = new Failure('LOCKED', handle, 'The vault is locked. Open it first.');
      refused.set(handle, isCancellation(error) ? locked : error);
      throw refused.get(handle);
    }
  }

  return { reach, reachOnce };
}
