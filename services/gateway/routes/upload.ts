import { unlessMissing } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import { checkName } from '../../base/files/paths.ts';
import { formatCount, formatSize } from '../../base/text/quantities.ts';
import { childOf } from '../../devices/place.ts';
import { spillContent } from '../../system/files/spill.ts';
import { filesIn } from '../http/multipart.ts';
import { notShared, Rejection, type Reply, redirect, rejectionOf } from '../http/reply.ts';
import { type Segments, urlOf } from '../http/urls.ts';
import type { RequestContext } from '../request-context.ts';
import type { OpenEntry } from '../share/share.ts';

const MAX_FILES = 1000;
const FRAMING_BYTES = 1024 * 1024;

/** Each file is held until it is complete, so that a slow or broken sender never ties up the device. */
export async function receiveUpload(context: RequestContext, segments: Segments): Promise<Reply> {
  if (!context.upload) throw new Rejection(405, 'This share is read-only.', { allow: 'GET, HEAD' });
  const folder = await context.share.open(segments);
  if (folder.kind !== 'folder') throw notShared();
  const limit = context.workspace.config.gateway.max_upload_bytes;
  const tooLarge = new Rejection(413, `One upload can be ${formatSize(limit)} at most.`);
  if (Number(context.request.headers['content-length']) > limit + FRAMING_BYTES) throw tooLarge;

  let room = limit;
  async function* bounded(content: Content): Content {
    for await (const chunk of content) {
      room -= chunk.length;
      if (room < 0) throw tooLarge;
      yield chunk;
    }
  }

  const operation = { title: 'Upload' };
  let stored = 0;
  try {
    for await (const { name, content } of filesIn(context.request, context.signal)) {
      if (stored === MAX_FILES)
        throw new Rejection(413, `One upload can hold ${formatCount(MAX_FILES, 'file')}.`);
      const place = await store(context, folder, name, bounded(content));
      context.workspace.changes.announce(operation, [{ kind: 'written', place }]);
      stored++;
    }
  } catch (error) {
    const { status, message } = rejectionOf(error);
    throw new Rejection(
      status,
      `${message} ${stored > 0 ? `${formatCount(stored, 'earlier file')} arrived.` : 'Nothing was stored.'}`,
    );
  }
  if (stored === 0) throw new Rejection(400, 'No file was sent. Choose one, then upload.');
  return redirect(`${urlOf('browse', segments)}?uploaded=${stored}`);
}

async function store(
  { share, hidden, signal }: RequestContext,
  folder: OpenEntry,
  name: string,
  content: Content,
) {
  checkName(name);
  if (name.startsWith('.') && !hidden) throw new Rejection(403, `"${name}" would be hidden. Rename it.`);
  const { device, path } = childOf(folder.place, { name });
  if (await unlessMissing(device.stat(path)))
    throw new Rejection(409, `"${name}" is already here. Rename yours.`);
  const spill = await spillContent(content, signal);
  try {
    // The folder may have become a link to elsewhere while the file was arriving.
    if ((await share.open(folder.segments)).place.path !== folder.place.path) throw notShared();
    await device.write(path, spill.read(), { size: spill.size, signal });
    await device.flush([path]);
    return { device, path };
  } finally {
    await spill.dispose();
  }
}
