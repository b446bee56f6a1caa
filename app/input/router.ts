import { labelOfKeys } from '../../keymaps/key-names.ts';
import type { App } from '../app.ts';
import type { OpenDialog } from '../dialogs/stack.ts';
import { isEditingKey } from '../state/line-editor.ts';
import { type Input, typedBy } from '../terminal/input.ts';
import { sendToDialog } from './dialog-input.ts';
import { createEscapeDigit } from './escape-digit.ts';
import { createMouse } from './mouse.ts';
import type { Typing } from './typing.ts';

// A question that pops up under a browsing user's fingers must not take their next key for its answer.
const IGNORE_KEYS_MS = 500;
const EVERYWHERE = ['app.suspend', 'app.repaint'];
const BROWSING = /^(cursor|mark)\./;

/** Sends each input to the dialog on top, or through the keymap to a command. Returns what to take in its place. */
export function createRouter(app: App, typing: Typing): (input: Input) => readonly Input[] {
  const mouse = createMouse(app, pressKeys);
  const escapeDigit = createEscapeDigit(app);
  let prefix = '';
  let lastBrowsedMs = 0;

  function pressKeys(keys: string): void {
    const context = app.view?.context ?? 'pane';
    const command = app.keys.commandFor(context, keys);
    prefix = !command && app.keys.continues(context, keys) ? `${keys} ` : '';
    lastBrowsedMs = command && BROWSING.test(command) ? Date.now() : 0;
    // A digit with no tab to go to is as stray as a key that is bound to nothing.
    if (command?.startsWith('tab.') && app.commands.get(command)?.blocked?.(app)) typing.noteStray();
    if (command) app.run(command);
    else if (prefix) app.notify(`${labelOfKeys(keys)} … waits for its next key.`);
    else if (keys === 'ctrl+c')
      app.notify(
        `To quit, press ${app.keyLabel('app.quit')}. To stop a job, press ${app.keyLabel('jobs.show')}.`,
      );
    else if (typedBy(keys)) typing.noteStray();
  }

  function ignoresKeys({ isUnprompted, openedMs }: OpenDialog): boolean {
    return (
      isUnprompted && openedMs - lastBrowsedMs < IGNORE_KEYS_MS && Date.now() - openedMs < IGNORE_KEYS_MS
    );
  }

  /** Over a slow line, Esc and the key after it arrive together and look like Alt+key. */
  function isEscapeThenKey(key: string): boolean {
    if (!key.startsWith('alt+')) return false;
    if (app.dialogs.top()) return !isEditingKey(key);
    return app.view?.context !== undefined && !app.keys.commandFor(app.view.context, key);
  }

  /** A digit that may stand for a function key after Esc. One that the user has bound keeps that meaning. */
  function digitOf(input: Input): string | undefined {
    if (input.kind !== 'key' || !/^\d$/.test(input.key) || prefix || app.dialogs.top()) return undefined;
    const context = app.view?.context ?? 'pane';
    const isTaken = [input.key, `alt+${input.key}`].some((key) => app.keys.isOwn(context, key));
    return isTaken || !app.keys.commandFor(context, `alt+${input.key}`) ? undefined : input.key;
  }

  function route(input: Input): readonly Input[] {
    const dialog = app.dialogs.top();
    const command =
      input.kind === 'key' && input.key.startsWith('ctrl+') && app.keys.commandFor('pane', input.key);
    if (command && EVERYWHERE.includes(command)) app.run(command);
    else if (dialog) {
      if (!ignoresKeys(dialog)) return sendToDialog(app, dialog, input);
    } else if (input.kind === 'key' && input.key === 'escape' && !prefix)
      escapeDigit.onEscape(() => pressKeys('escape'));
    else if (input.kind === 'key') pressKeys(prefix + input.key);
    else if (input.kind === 'paste')
      app.notify('Pasted text goes into a field, never to the keys. Open one first.');
    else mouse(input);
    return [];
  }

  return (input) => {
    app.lastInputMs = Date.now();
    const digit = digitOf(input);
    if (escapeDigit.completes(digit !== undefined)) return [{ kind: 'key', key: `alt+${digit}` }];
    if (escapeDigit.release()) return [input];
    if (input.kind === 'key' && isEscapeThenKey(input.key)) {
      return ['escape', input.key.slice('alt+'.length)].map((key) => ({ kind: 'key', key }));
    }
    typing.note(input);
    if (typing.isDropping()) return [];
    app.notice = undefined;
    app.redraw();
    return route(input);
  };
}
