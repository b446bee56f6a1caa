import { Failure } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import { mediaTypeOf } from '../../base/files/media-type.ts';
import { encodePath } from '../../base/text/percent.ts';
import { isConfidential, locationOf } from '../../devices/place.ts';
import { digestOf } from '../access/secrets.ts';
import { type ByteRange, checkConditions, chooseRange, type Version } from '../http/conditions.ts';
import { notShared, type Reply } from '../http/reply.ts';
import type { Segments } from '../http/urls.ts';
import type { RequestContext } from '../request-context.ts';
import { type OpenEntry, readShared } from '../share/share.ts';

export async function serveFile(
  { share, request, query, signal }: RequestContext,
  segments: Segments,
): Promise<Reply> {
  const file = await share.open(segments);
  if (file.kind !== 'file') throw notShared();
  const { size } = file.stat;
  const version = versionOf(file);
  const nowMs = Date.now();
  const about = {
    // Also on a 304, whose headers replace the stored ones and so must pass the same filters.
    'content-type': contentTypeOf(file.name),
    etag: version.etag,
    // Node's own date may lag, and nothing may be modified later than the answer's date.
    date: new Date(nowMs).toUTCString(),
    'last-modified': new Date(Math.min(version.modifiedMs, nowMs)).toUTCString(),
    'accept-ranges': 'bytes',
    // A browser's cache is a disk too.
    'cache-control': isConfidential(file.place.device) ? 'no-store' : 'private, no-cache',
  };
  const status = checkConditions(request.headers, version);
  if (status) return { status, headers: about };
  const range = request.method === 'GET' ? chooseRange(request.headers, version, size) : undefined;
  if (range === 'unsatisfiable')
    return { status: 416, headers: { ...about, 'content-range': `bytes */${size}` } };
  const { start, end } = range ?? { start: 0, end: size };
  return {
    status: range ? 206 : 200,
    headers: {
      ...about,
      ...(range && { 'content-range': `bytes ${start}-${end - 1}/${size}` }),
      'content-length': String(end - start),
      'content-disposition': dispositionOf(file.name, query.has('download')),
    },
    body: readExactly(file, { start, end }, signal),
  };
}

function versionOf({ stat: { size, mtimeMs, ctimeMs, identity } }: OpenEntry): Version {
  const etag = `"${digestOf([size, mtimeMs, ctimeMs, identity].join()).slice(0, 20)}"`;
  return { etag, modifiedMs: Math.floor(mtimeMs / 1000) * 1000 };
}

/** HTML and XML name their own encoding. */
function contentTypeOf(name: string): string {
  const type = mediaTypeOf(name) ?? 'application/octet-stream';
  return /^text\/(?!html|xml)/.test(type) ? `${type}; charset=utf-8` : type;
}

export function dispositionOf(name: string, download: boolean): string {
  const text = name.replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}]/gu, '_');
  return `${download ? 'attachment' : 'inline'}; filename*=UTF-8''${encodePath(text)}`;
}

/** A file that shrinks must break the connection, or the client would wait for the rest. */
export async function* readExactly(file: OpenEntry, range: ByteRange, signal: AbortSignal): Content {
  let missing = range.end - range.start;
  for await (const chunk of readShared(file, range, signal)) {
    missing -= chunk.length;
    yield chunk;
  }
  if (missing > 0)
    throw new Failure('EIO', locationOf(file.place), 'The file shrank while it was being sent.');
}
