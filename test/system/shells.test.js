import { test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { writeTree } from '../support/files.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';

test.each([
  ['bash', '.bashrc', "PS1='own prompt '"],
  ['zsh', '.zshrc', "PS1='own prompt '"],
  ['fish', '.config/fish/config.fish', "function fish_prompt; echo -n 'own prompt '; end"],
])('%s reads its own startup file, and the pane follows it', async (shell, file, startup) => {
  const box = createSandbox({ 'real/arrived': '', link: { link: 'real' } });
  writeTree(box.home, { [file]: startup, '.local/share/fish/generated_completions/': '' });
  const session = startPurser(box, [], { env: { SHELL: `/usr/bin/${shell}` } });
  await session.waitFor('link');
  session.send(KEYS.ctrl('o'));
  await session.waitFor('own prompt');
  session.send('cd link; exit\r');
  await session.waitFor(/files\/link[\s\S]*arrived/);
  session.send('!', "printf '<%s>' @", KEYS.enter);
  await session.waitFor('<arrived>');
});
