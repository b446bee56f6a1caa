import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeName } from '../../../../services/base/text/names.ts';
import { commandLineOf, parseShellLine } from '../../../../services/system/programs/shell-line.ts';
import { startInFolder } from '../../../../services/system/programs/start-in-folder.ts';
import { createSandbox } from '../../../support/sandbox.js';

// In each line, § is an @ that stands for the files.
test.each([
  '§',
  'cp § /tmp;ls §|wc',
  'for f in §; do echo "$f"; done',
  'echo "$(wc -l §)" `ls §` "`ls §`" §',
  'scp § me@host: @x x@ @@',
  `echo '@' " @ " ' @ ' \\@ a\\ @ ""@ $'\\' @ ' §`,
  'echo $(( (1) + @ )) $(( $(echo @) )) §',
  "true # don't @\nls § a#b §",
  'git log @{u} @~1',
  "echo ' @",
])('in %j, only a lone @ stands for the files', (line) => {
  expect(parseShellLine(line.replaceAll('§', '@'))).toMatchObject({
    script: line.replaceAll('§', '"$@"'),
    takesFiles: line.includes('§'),
  });
});

const argumentsFor = (line, ...paths) => commandLineOf(parseShellLine(line), '/d', paths).slice(5);

test('a name cannot be taken for an option, a host, an assignment or a program on the PATH', () => {
  expect(argumentsFor('ls @', '/d/a b', '/d/-rf', '/d/+1', '/d/h:p', '/d/x=1', '/e/f')).toEqual([
    ...['a b', './-rf', './+1', './h:p', './x=1', '/e/f'],
  ]);
  for (const line of ['@', 'true && @ -v', 'if true; then @; fi'])
    expect(argumentsFor(line, '/d/name')).toEqual(['./name']);
});

test('any names arrive byte for byte, in a folder of any name', async () => {
  const box = createSandbox({ 'plain/': '', 'raw\udcff\n/': '' });
  const unit = fc.constantFrom(...'a \n\'"`\\*;é%', '$(echo x)', '\\c', '\\0101', '\udcff', '\udc80');
  const names = fc.array(
    fc.string({ unit, maxLength: 6 }).map((name) => `a${name}`),
    { minLength: 1, maxLength: 12 },
  );
  await fc.assert(
    fc.asyncProperty(fc.constantFrom('plain', 'raw\udcff\n'), names, async (folderName, chosen) => {
      const folder = box.path(folderName);
      const line = parseShellLine(`printf '%s\\0' "$PWD" "$FIRST" @`);
      const command = commandLineOf(
        line,
        folder,
        chosen.map((name) => `${folder}/${name}`),
      );
      const { child } = await startInFolder(folder, command, {
        stdio: 'pipe',
        variables: { FIRST: chosen[0] },
      });
      const printed = decodeName(Buffer.concat(await child.stdout.toArray()));
      expect(printed.split('\0')).toEqual([folder, chosen[0], ...chosen, '']);
    }),
    { numRuns: 40 },
  );
});

test('more than a command line holds is refused in clear words', async () => {
  const started = startInFolder(createSandbox().root, ['true', ...Array(100).fill('x'.repeat(100_000))], {});
  await expect(started).rejects.toThrow('too many files for one command line');
});
