import { expect, test } from 'vitest';
import { checkBinding } from '../../../../keymaps/resolve.ts';
import { describeError } from '../../../../services/base/errors/describe.ts';
import { DEFAULT_CONFIG } from '../../../../services/system/config/config.ts';
import { parseConfig } from '../../../../services/system/config/parse.ts';

const check = (context, keys, command) => checkBinding(context, keys, command, (id) => id === 'app.quit');
const parse = (content) => parseConfig(Buffer.from(content), 'config.toml', check);

function complaintAbout(content) {
  try {
    parse(content);
  } catch (error) {
    return describeError(error);
  }
}

test('an empty file gives the defaults', () => {
  expect(parse('')).toEqual(DEFAULT_CONFIG);
});

const SAMPLE = '[wipe]\nmode = "paranoid"\n[gateway]\nrealm = "Café"\n';
test.each([
  ['plain', SAMPLE],
  ['with a byte-order mark', `\ufeff${SAMPLE}`],
  ['with CRLF', SAMPLE.replaceAll('\n', '\r\n')],
  ['in UTF-16', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le')],
  ['in big-endian UTF-16', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le').swap16()],
])('reads a file %s', (_, content) => {
  expect(parse(content)).toMatchObject({ wipe: { mode: 'schneier' }, gateway: { realm: 'Café' } });
});

test.each([
  ['mouse = true\nkeymap = vim\n', 2, 'quotes'],
  ['\n\nkeymap = "emacs"\n', 3, '"keymap" cannot be "emacs"'],
  ['mouse = true\n[wipe]\n# why\nmoed = "simple"\n', 4, 'no setting "wipe.moed"'],
  ['[vault]\nlock_after_minutes = -1\n', 2, 'Expected >=0'],
  ['[[helpers]]\nname = "*"\ncommand = "a"\n[[helpers]]\nname = "*"\n', 4, '"helpers.command" is missing'],
  ['[keys.pane]\nQ = "app.quit"\nX = "app.quiet"\n', 3, 'no command "app.quiet"'],
  ['[keys.pane]\n"ctrl+i" = "app.quit"\n', 2, 'not a key'],
  ['[keys.window]\nQ = "app.quit"\n', 2, 'no key context "window"'],
  [Buffer.from(SAMPLE, 'latin1'), 4, 'not UTF-8'],
])('%j is refused by line', (content, line, words) => {
  expect(complaintAbout(content)).toContain(`config.toml, line ${line}: `);
  expect(complaintAbout(content)).toContain(words);
});
