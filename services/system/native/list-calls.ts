import { nativeCalls } from './addon.ts';

/** The call of list-calls.c. */
interface ListCalls {
  /**
   * Nothing for an empty folder. Otherwise two 32-bit counts, of the entries and of those whose names are
   * ASCII; then a letter for each one's kind; then each one's name, ended by a NUL. The ASCII names come
   * first, in the order of `foldersFirst`. `ENOTSUP` where the file system does not tell kinds.
   */
  listByName(folder: string): Buffer;
}

export const listCalls = nativeCalls<ListCalls>;
