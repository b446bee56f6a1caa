import { execFileSync } from 'node:child_process';
import { symlinkSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { createSandbox } from '../support/sandbox.js';
import { makeVault } from '../support/vault.js';

// A user who keeps everything, and outside the file's own folder.
const VIMRC = `set nocompatible swapfile undofile backup updatecount=1 viminfo='100,<50
set directory=~/traces// undodir=~/traces backupdir=~/traces backupskip=
let &viminfofile = expand('~/traces/info')`;

test.each(['vim', 'nvim'])(
  "%s, called by another name, leaves no trace of a vault's file",
  async (program) => {
    const sandbox = createSandbox({ 'plain/note': 'secret\n', '../home/traces/': '' });
    await makeVault(sandbox.path('safe.cdb'), { note: 'secret\n' });
    writeFileSync(`${sandbox.home}/vimrc`, VIMRC);
    symlinkSync(
      execFileSync('sh', ['-c', `command -v ${program}`], { encoding: 'utf8' }).trim(),
      sandbox.path('editor'),
    );
    const env = {
      VISUAL: `${sandbox.path('editor')} -u ${sandbox.home}/vimrc`,
      PURSER_PASSWORD_FILE: sandbox.passwordFile,
    };
    const traces = () => Object.keys(sandbox.tree('../home/traces', 'latin1'));

    async function tracesOfEditing(folder) {
      const session = startPurser(sandbox, [folder], { env });
      await session.waitFor('note');
      session.send('e');
      await session.waitFor(/^secret/m);
      session.send('yyp');
      await session.waitFor(/^secret *\nsecret/m);
      const meanwhile = traces();
      session.send(':wq\r');
      await session.waitFor(/note +14B.*F3 View/s);
      expect(sandbox.run(['cat', `${folder}note`]).stdout).toBe('secret\nsecret\n');
      return [...meanwhile, ...traces()].join(' ');
    }

    expect(await tracesOfEditing('safe.cdb/')).toBe('');
    const usual = await tracesOfEditing('plain/');
    for (const trace of [/\.swp/, /%note\b(?!\.)/, /note~/, /info/]) expect(usual).toMatch(trace);
  },
);
