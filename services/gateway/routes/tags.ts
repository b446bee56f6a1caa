import { contentOf } from '../../base/files/content.ts';
import { notShared, type Reply, textReply } from '../http/reply.ts';
import type { Segments } from '../http/urls.ts';
import { captionOf } from '../pages/player.ts';
import type { RequestContext } from '../request-context.ts';
import { createCoverFinder, embeddedCoverOf, withTags } from '../share/tags.ts';
import { serveFile } from './files.ts';

const PATIENCE_MS = 30_000;

/** What a page's script asks for each track that comes into sight. */
export async function serveTags(context: RequestContext, segments: Segments): Promise<Reply> {
  const [track] = await withTags(context, [await context.share.open(segments)], PATIENCE_MS);
  if (track?.kind !== 'file') throw notShared();
  return textReply('application/json', JSON.stringify(captionOf(track)));
}

/** The picture in a track's tags, or else the one beside it. */
export async function serveCover(context: RequestContext, segments: Segments): Promise<Reply> {
  const file = await context.share.open(segments);
  if (file.kind !== 'file') throw notShared();
  const cover = await embeddedCoverOf(file, context.signal);
  if (cover) {
    const headers = { 'content-type': cover.type, 'content-length': String(cover.data.length) };
    return { status: 200, headers, body: contentOf(cover.data) };
  }
  const beside = await createCoverFinder(context.share)(file);
  if (!beside) throw notShared();
  return serveFile(context, beside.segments);
}
