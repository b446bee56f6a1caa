import { realpathSync } from 'node:fs';
import { refusal } from '../../base/errors/failure.ts';
import { decodeName, mayBeLossy } from '../../base/text/names.ts';

let known: { readonly folder?: string } | undefined;

function findWorkingFolder(): string | undefined {
  try {
    const folder = process.cwd();
    return mayBeLossy(folder) ? decodeName(realpathSync.native('.', 'buffer')) : folder;
  } catch {
    return undefined;
  }
}

/** Where Purser was started. It never changes, so a relative location never comes to mean another file. */
export function workingFolder(): string {
  known ??= { folder: findWorkingFolder() };
  if (known.folder === undefined) throw refusal('The working folder is gone. Change to another one.');
  return known.folder;
}

/** Node cannot start a worker in a folder that has been removed, as a cleanup may well do. */
export function leaveRemovedFolder(): void {
  known ??= { folder: findWorkingFolder() };
  try {
    realpathSync.native('.');
  } catch {
    process.chdir('/');
  }
}
