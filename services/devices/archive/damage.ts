import { Failure } from '../../base/errors/failure.ts';

/** `what` is a sentence without its full stop. */
export function damaged(location: string, what: string): Failure {
  return new Failure('DAMAGED', location, `${what}. The archive is damaged: get another copy of it.`);
}

export const cutOff = (location: string) => damaged(location, 'Its end is cut off');
