import { Failure } from '../../base/errors/failure.ts';
import { type Children, kindOf, type Member, type Placed, type TreeNode } from './tree.ts';

const MAX_LINKS_FOLLOWED = 40;

export async function childrenOf<M extends Member>(folder: TreeNode<M>): Promise<Children<M>> {
  return folder.children ?? (await folder.expand?.()) ?? new Map();
}

/** Links are followed within the tree only: one that leads out of it is broken. */
export async function lookUp<M extends Member>(
  root: TreeNode<M>,
  path: string,
  follow: boolean,
  location: string,
): Promise<Placed<M>> {
  const pending = path.split('/').reverse();
  const trail: { name: string; node: TreeNode<M> }[] = [];
  let links = 0;
  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    if (name === '' || name === '.') continue;
    const folder = trail.at(-1)?.node ?? root;
    if (kindOf(folder) !== 'folder') throw new Failure('ENOTDIR', location);
    if (name === '..') {
      if (!trail.pop()) throw leadsOutside(location);
      continue;
    }
    const node = (folder.children ?? (await childrenOf(folder))).get(name);
    if (!node) throw new Failure('ENOENT', location);
    if (node.member?.kind === 'link' && (follow || pending.length > 0)) {
      if (++links > MAX_LINKS_FOLLOWED) throw new Failure('ELOOP', location);
      const { linkTarget = '' } = await node.member.stat();
      if (linkTarget.startsWith('/')) throw leadsOutside(location);
      pending.push(...linkTarget.split('/').reverse());
    } else trail.push({ name, node });
  }
  return { node: trail.at(-1)?.node ?? root, path: `/${trail.map(({ name }) => name).join('/')}` };
}

function leadsOutside(location: string): Failure {
  return new Failure(
    'ENOENT',
    location,
    'This link points outside the archive, where Purser does not follow it.',
  );
}
