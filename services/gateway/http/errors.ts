import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, Failure } from '../../base/errors/failure.ts';
import { notShared, Rejection } from './reply.ts';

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
