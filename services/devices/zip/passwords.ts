import { codeOf, Failure } from '../../base/errors/failure.ts';
import type { Content, ReadOptions } from '../../base/files/content.ts';
import { unlessCancelled } from '../../base/jobs/waiting.ts';
import { encodeName } from '../../base/text/names.ts';
import { unseenPartOf } from '../../system/config/password-file.ts';
import type { Workspace } from '../workspace.ts';

/** The passwords of one zip. Each entry may have its own, so one is asked for only when no known one fits. */
export interface Passwords {
  read(readWith: (password: Uint8Array) => Content, location: string, options: ReadOptions): Content;
}

const REJECTED = 'EKEYREJECTED';
/** A zip does not say how its password was encoded. Programs on Windows use these. */
const LEGACY_ENCODINGS = ['cp850', 'windows-1252', 'cp866', 'shift_jis', 'gbk'];

export function wrongPassword(location: string, typed = ''): Failure {
  const unseen = unseenPartOf(typed);
  return new Failure(
    REJECTED,
    location,
    `Wrong password. ${unseen ? `It has ${unseen}, which counts as part of it.` : 'Try again.'}`,
  );
}

async function spellingsOf(typed: string): Promise<Uint8Array[]> {
  if (/^[\0-\x7f]*$/.test(typed)) return typed === '' ? [] : [Buffer.from(typed)];
  const { default: iconv } = await import('iconv-lite');
  const fitting = LEGACY_ENCODINGS.filter((name) => iconv.decode(iconv.encode(typed, name), name) === typed);
  return [encodeName(typed), ...fitting.map((name) => iconv.encode(typed, name))];
}

export function createPasswords({ askPassword }: Workspace, archive: string): Passwords {
  const known: Uint8Array[] = [];
  /** Those that have opened an entry to its end. */
  const proven = new Set<Uint8Array>();
  let typed = '';
  let asking: Promise<void> | undefined;
  let gaveUp = false;

  /** Entries that are read at the same time share one question. */
  function ask(location: string, hasTried: boolean): Promise<void> {
    const problem = hasTried ? wrongPassword(location, typed) : undefined;
    if (gaveUp && problem) throw problem;
    asking ??= askPassword(archive, problem)
      .then(async (answer) => {
        typed = answer;
        known.push(...(await spellingsOf(answer)));
      })
      .catch((error) => {
        gaveUp ||= codeOf(error) === REJECTED;
        throw error;
      })
      .finally(() => (asking = undefined));
    return asking;
  }

  return {
    async *read(readWith, location, { neverAsks, signal }) {
      const tried = new Set<Uint8Array>();
      for (let hasAsked = false; ; ) {
        const password = [...proven, ...known].find((candidate) => !tried.has(candidate));
        if (!password) {
          if (neverAsks)
            throw new Failure(
              'EACCES',
              location,
              'This entry is encrypted. View it in Purser to give its password.',
            );
          await unlessCancelled(ask(location, hasAsked || tried.size > 0), signal);
          hasAsked = true;
          continue;
        }
        tried.add(password);
        let hasBegun = false;
        try {
          for await (const chunk of readWith(password)) {
            hasBegun = true;
            yield chunk;
          }
          proven.add(password);
          return;
        } catch (error) {
          // One wrong password in 256 gets past the check of ZipCrypto, and then looks like damage.
          const isDoubtful = !proven.has(password) && ['DAMAGED', 'CHECKSUM'].includes(codeOf(error) ?? '');
          if (codeOf(error) === REJECTED && !hasBegun) continue;
          if (!isDoubtful) throw error;
          if (known.includes(password)) known.splice(known.indexOf(password), 1);
          if (!hasBegun && known.some((other) => !tried.has(other))) continue;
          throw new Failure(
            REJECTED,
            location,
            'Either the password is wrong or this entry is damaged. Try again.',
          );
        }
      }
    },
  };
}
