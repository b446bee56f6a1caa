import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, Failure } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';

export interface Reply {
  readonly status: number;
  /** Names in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  /** A string is text that the gateway wrote. A stream is opened only if it is going to be sent. */
  readonly body?: string | Content;
}

/** Ends a request with a status and words for the visitor. */
export class Rejection extends Error {
  readonly status: number;
  readonly headers: Reply['headers'];

  constructor(status: number, message: string, headers: Reply['headers'] = {}) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}

/** The same for what is missing and what lies outside the share, so that neither can be told apart. */
export function notShared(): Rejection {
  return new Rejection(404, 'Nothing is shared at this address. It may have been moved or removed.');
}

export function redirect(location: string): Reply {
  return { status: 303, headers: { location } };
}

export function textReply(type: string, body: string): Reply {
  return { status: 200, headers: { 'content-type': `${type}; charset=utf-8` }, body };
}

export function withHeaders(reply: Reply, headers: Reply['headers']): Reply {
  return { ...reply, headers: { ...reply.headers, ...headers } };
}

/** Without parameters; empty where the reply names none. */
export function typeOf(reply: Reply): string {
  return (reply.headers['content-type'] ?? '').replace(/;.*/s, '').trim().toLowerCase();
}

const STATUS: Record<string, number> = {
  EACCES: 403,
  EPERM: 403,
  EROFS: 403,
  EEXIST: 409,
  ENAMETOOLONG: 400,
  REFUSED: 400,
  ENOSPC: 507,
  EDQUOT: 507,
};

/** What a visitor is told of an error. It never names a path on this machine. */
export function rejectionOf(error: unknown): Rejection {
  if (error instanceof Rejection) return error;
  const code = codeOf(error) ?? 'An internal error';
  if (['ENOENT', 'ENOTDIR', 'EISDIR', 'ELOOP'].includes(code)) return notShared();
  return new Rejection(STATUS[code] ?? 500, causeOf(error instanceof Failure ? error : new Failure(code)));
}
