import type { App } from '../../app.ts';
import { confirm } from '../../dialogs/choose.ts';

/** What comes after a `!` in a sentence or a shell line, and hardly ever starts a command. */
const REST_OF_TEXT = /^[\s"'=!)]/;

function confirmLine(app: App, line: string): Promise<boolean> {
  const text = ['This may be the rest of a text that was not meant for Purser. Run it?', '', line.trim()];
  return confirm(app, { title: 'Run a command', text, action: 'Run' });
}

/** For a line of the config, whose key may have been part of a text. */
export const mayRunOwnLine = async (app: App, line: string) =>
  !app.answerGuard.seemsToBeTyping() || confirmLine(app, line);

/**
 * A key in a text that is typed into a pane may open a prompt, and the rest of the text would then run.
 * Call this before the next key is taken. The function that it returns says whether a line may run, and asks in doubt.
 * `restOfWord` matches the lines that make a word with that key, and would destroy something.
 */
export function guardAgainstStrayLine(app: App, restOfWord?: RegExp): (line: string) => Promise<boolean> {
  const { answerGuard } = app;
  const isAmidWords = answerGuard.seemsToBeTyping() || answerGuard.followsLetters();
  const isMidText = answerGuard.followsTyping();
  return async (line) => {
    const isInDoubt = isAmidWords || (isMidText && REST_OF_TEXT.test(line)) || restOfWord?.test(line);
    return !isInDoubt || confirmLine(app, line);
  };
}
