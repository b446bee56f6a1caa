import { isCancellation } from '../../../services/base/errors/failure.ts';
import {
  type Answers,
  type Conflict,
  type ConflictChoice,
  UNATTENDED,
} from '../../../services/base/jobs/control.ts';
import { compareSides } from '../../../services/devices/jobs/summary.ts';
import { quieted, warn } from './output.ts';
import { canPrompt, prompt } from './prompt.ts';

export const CONFLICT_POLICIES = ['ask', 'fail', 'skip', 'overwrite', 'newer', 'rename'] as const;
export type ConflictPolicy = (typeof CONFLICT_POLICIES)[number];

const CHOICES: Record<string, ConflictChoice> = { o: 'overwrite', n: 'newer', s: 'skip', k: 'rename' };

/** Asks until one of `letters` is typed. Undefined where there is no terminal, or no longer one. */
async function askLetter(question: string, letters: string): Promise<string | undefined> {
  while (canPrompt()) {
    try {
      const typed = (await prompt(question)).trim();
      if (typed.length === 1 && letters.includes(typed)) return typed;
    } catch (error) {
      if (!isCancellation(error)) throw error;
      return canPrompt() ? 'q' : undefined;
    }
  }
  return undefined;
}

async function askConflict(conflict: Conflict): ReturnType<Answers['conflict']> {
  const { target, obstacle } = conflict;
  if (!canPrompt()) return UNATTENDED.conflict();
  warn(`${target.location} already exists. ${obstacle ?? ''}`);
  quieted(process.stderr).write(`  ${compareSides(conflict).join('\n  ')}\n`);
  const question = `${obstacle ? '' : '[o]verwrite, [n]ewer only, '}[s]kip, [k]eep both, [q]uit (capital: for all)? `;
  const letter = await askLetter(question, obstacle ? 'skSKqQ' : 'onskONSKqQ');
  if (!letter) return UNATTENDED.conflict();
  const choice = CHOICES[letter.toLowerCase()];
  return choice ? { choice, forAll: letter !== letter.toLowerCase() } : 'stop';
}

/** As with cp, an error is reported and the rest goes on, so that a script in a terminal never waits. */
export function answersFor(policy: ConflictPolicy): Answers {
  return {
    ...UNATTENDED,
    conflict: policy === 'ask' ? askConflict : async () => ({ choice: policy, forAll: true }),
  };
}
