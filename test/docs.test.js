import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { COMMANDS } from '../app/commands/features.ts';
import { checkBinding } from '../keymaps/resolve.ts';
import { parseConfig } from '../services/system/config/parse.ts';
import { createSandbox, PROJECT } from './support/sandbox.js';

const PAGES = ['README.md', ...readdirSync(join(PROJECT, 'docs')).map((name) => `docs/${name}`)].filter(
  (name) => name.endsWith('.md'),
);
const read = (page) => readFileSync(join(PROJECT, page), 'utf8');
const found = (page, pattern) => [...read(page).matchAll(pattern)].map(([, text]) => text);
const blocks = (page, language) => found(page, new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'));
const examples = (page) => blocks(page, 'sh').filter((block) => !/^npm /m.test(block));

/** The files that the examples may take for granted. */
const SAMPLES = {
  'notes.txt': 'notes',
  'report.pdf': 'report',
  'dump.sql': 'select 1;',
  'taxes/2025.pdf': 'taxes',
  'cache/page': 'cached',
  'logs/app.log': 'connection refused',
  'logs/old/app.log.1.gz': 'old',
  'photos/a.jpg': 'same',
  'photos/copy/a.jpg': 'same',
  'Music/one.mp3': 'one',
  'Music/live/two.mp3': 'two',
  'Music/three.flac': 'three',
  'backup/': '',
  'stick/': '',
};

describe.each(PAGES)('%s', (page) => {
  test.runIf(examples(page).length > 0)('its examples run, in order', { timeout: 180_000 }, () => {
    const script = examples(page).join('');
    expect(script, 'Examples must stay inside the sample folder.').not.toMatch(
      /[\s='"<>](\/(?!dev\/null)\w|\.\.\/)|\s\/\s/,
    );
    const { root, home, env, bin, passwordFile } = createSandbox(SAMPLES);
    writeFileSync(join(home, 'purser'), `#!/bin/sh\nexec node '${bin}' "$@"\n`, { mode: 0o755 });
    const { status, stderr } = spawnSync('bash', ['-exo', 'pipefail', '-c', script], {
      cwd: root,
      env: { ...env, PATH: `${home}:${env.PATH}`, PURSER_PASSWORD_FILE: passwordFile },
      encoding: 'utf8',
    });
    expect(status, stderr).toBe(0);
  });

  test.runIf(blocks(page, 'toml').length > 0)('its settings are accepted', () => {
    const check = (context, keys, command, own) =>
      checkBinding(context, keys, command, (id) => COMMANDS.has(id) || own.includes(id));
    for (const toml of blocks(page, 'toml'))
      expect(() => parseConfig(Buffer.from(toml), page, check)).not.toThrow();
  });

  test.runIf(/\]\(/.test(read(page)))('its links lead somewhere', () => {
    const files = found(page, /\]\((?!https?:)([^)#]+)/g);
    expect(files.filter((file) => !existsSync(join(PROJECT, dirname(page), file)))).toEqual([]);
  });
});

test('the list of commands is complete', () => {
  const listed = found('docs/keys-and-config.md', /^\| `([a-z]+\.[a-z\d-]+)` /gm);
  expect([...COMMANDS.keys()].filter((id) => !listed.includes(id))).toEqual([]);
});
