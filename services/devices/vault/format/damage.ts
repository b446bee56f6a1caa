import { codeOf, Failure, refusal } from '../../../base/errors/failure.ts';

const DAMAGED = 'EBADMSG';

export function damage(what: string): Failure {
  const advice =
    'Run "purser vault verify" to see what is affected, and restore that from a backup. "purser vault salvage" copies out the rest.';
  return new Failure(DAMAGED, undefined, `The vault is damaged: ${what}. ${advice}`);
}

/** Of a vault that cannot be opened at all. */
export function fatalDamage(what: string): Failure {
  return new Failure(DAMAGED, undefined, `The vault is damaged: ${what}. Restore it from a backup.`);
}

const isOfWriting = (error: unknown) =>
  error instanceof Error &&
  'syscall' in error &&
  (error.syscall === 'write' || error.syscall === 'ftruncate');

/** Also a sector that the disk cannot read. One that it cannot write is a failure, which nobody may pass over. */
export function isDamage(error: unknown): boolean {
  return codeOf(error) === DAMAGED || (codeOf(error) === 'EIO' && !isOfWriting(error));
}

export function tooNew(what: string): Failure {
  return refusal(`This vault uses ${what}, which this Purser does not know. Upgrade Purser to open it.`);
}
