import { type Reply, typeOf } from '../http/reply.ts';
import type { Visit } from '../visit.ts';

/** To refuse, either step throws a `Rejection`. */
export interface Filter {
  readonly path: RegExp;
  /** The content types whose replies go through `rewrite`. All, if left out. */
  readonly type?: RegExp;
  /** A reply from here takes the place of the route's. */
  answer?(visit: Visit): Reply | undefined;
  rewrite?(reply: Reply, visit: Visit): Reply;
}

/** Asks the filters in order for an early answer, else the route, then lets them rewrite in the same order. */
export async function runFilters(
  chain: readonly Filter[],
  visit: Visit,
  route: (visit: Visit) => Promise<Reply>,
) {
  const filters = chain.filter(({ path }) => path.test(visit.path));
  let reply: Reply | undefined;
  for (const filter of filters) reply ??= filter.answer?.(visit);
  reply ??= await route(visit);
  for (const { type, rewrite } of filters) {
    if (rewrite && (type?.test(typeOf(reply)) ?? true)) reply = rewrite(reply, visit);
  }
  return reply;
}
