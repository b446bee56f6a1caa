import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { editorTemplate } from '../../../../services/viewing/helpers/choose-program.ts';
import { fillTemplate, parseTemplate } from '../../../../services/viewing/helpers/template.ts';

afterEach(() => vi.unstubAllEnvs());

test.each([
  ['less', ['less', '/f']],
  ['  less \t -R\n', ['less', '-R', '/f']],
  ['diff @ /etc/motd', ['diff', '/f', '/etc/motd']],
  ['"my viewer" --title "a  b" --file=@', ['my viewer', '--title', 'a  b', '--file=/f']],
  ['show a"b c"d ""', ['show', 'ab cd', '', '/f']],
  ['mail me@@example.org', ['mail', 'me@example.org', '/f']],
  ['show @@@ @@@@ "@" @""@', ['show', '@/f', '@@', '/f', '/f/f']],
  ["show 'a b' $HOME ; \\", ['show', "'a", "b'", '$HOME', ';', '\\', '/f']],
])('the template %j', (template, expected) => {
  expect(fillTemplate(parseTemplate(template), '/f')).toEqual(expected);
});

test.each([
  ['show "a', /unclosed double quote/],
  ['  ', /names no program/],
  ['"" a', /names no program/],
  ['show \0', /NUL/],
])('the template %j is refused', (template, message) => {
  expect(() => parseTemplate(template)).toThrow(message);
});

test('any name stays one unchanged argument', () => {
  const names = fc.string({ unit: fc.constantFrom(...'@" \n$&\'-;`a') });
  const check = (name) =>
    expect(fillTemplate(parseTemplate('show @ last'), `/${name}`)).toEqual(['show', `/${name}`, 'last']);
  fc.assert(
    fc.property(names, (name) => void check(name)),
    { seed: 7 },
  );
});

test('the editor is $VISUAL before $EDITOR, and an @ in its own path is no file', async () => {
  vi.stubEnv('EDITOR', '/opt/emacs@29/emacs -nw');
  vi.stubEnv('VISUAL', 'code --wait');
  expect(fillTemplate(await editorTemplate(), '/f')).toEqual(['code', '--wait', '/f']);
  vi.stubEnv('VISUAL', '');
  expect(fillTemplate(await editorTemplate(), '/f')).toEqual(['/opt/emacs@29/emacs', '-nw', '/f']);
});

test('with no editor at all, the message says what to set', async () => {
  for (const variable of ['VISUAL', 'EDITOR']) vi.stubEnv(variable, '');
  vi.stubEnv('PATH', '/nonexistent');
  await expect(editorTemplate()).rejects.toThrow('Set $VISUAL or $EDITOR');
});
