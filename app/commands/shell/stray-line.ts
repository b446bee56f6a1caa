import type { App } from '../../app.ts';
import { confirm } from '../../dialogs/choose.ts';

/** What comes after a `!` in a sentence or a shell line, and hardly ever starts a command. */
const REST_OF_TEXT = /^[\s"'=!)]/;

/**
 * A key in a text that is typed into a pane may open a prompt, and the rest of the text would then run.
 * Call this when the prompt opens. The function that it returns says whether a line may run, and asks in doubt.
 */
export function guardAgainstStrayLine(app: App): (line: string) => Promise<boolean> {
  const hasStrayed = app.answerGuard.seemsToBeTyping();
  const isMidText = app.answerGuard.followsTyping();
  return async (line) => {
    if (!hasStrayed && !(isMidText && REST_OF_TEXT.test(line))) return true;
    const text = ['This may be the rest of a text that was not meant for Purser. Run it?', '', line.trim()];
    return confirm(app, { title: 'Run a command', text, action: 'Run' });
  };
}
