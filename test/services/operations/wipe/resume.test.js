import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  appendFileSync,
  lstatSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { describe, expect, onTestFinished, test } from 'vitest';
import { resumeJob } from '../../../../services/operations/wipe/resume.ts';
import { writeTree } from '../../../support/files.js';
import { interceptCalls, systemError } from '../../../support/system-calls.js';
import { ALIAS, createGate, journalsOf, observe, setUpWiping, until } from '../../../support/wiping.js';
import { runToEnd } from '../../../support/workspace.js';

/** Starts a real wipe, and holds it in its first pass. */
async function startWipe(tree, args) {
  const { sandbox, workspace } = setUpWiping(tree);
  const gate = createGate(sandbox);
  const options = { cwd: sandbox.root, env: { ...sandbox.env, ...gate.env }, stdio: 'ignore' };
  const child = spawn(process.execPath, [sandbox.bin, 'wipe', '--yes', ...args], options);
  onTestFinished(() => void child.kill('SIGKILL'));
  await gate.reached();
  const kill = () => child.kill('SIGKILL') && once(child, 'exit');
  const aliases = () => readdirSync(sandbox.root).filter((name) => ALIAS.test(name));
  return { sandbox, kill, aliases, resume: () => runToEnd(resumeJob(workspace)) };
}

describe('after kill -9', () => {
  test.each([[[]], [['--in-place']]])('--resume finishes a wipe with %j, and nothing else', async (flags) => {
    const tree = { a: 'alpha', 'd/b': 'beta', 'd/e/c': 'gamma', keep: 'k' };
    const { sandbox, kill } = await startWipe(tree, ['a', 'd', ...flags]);
    await kill();
    expect(Object.values(sandbox.tree())).toContain('gamma');
    expect(sandbox.run(['wipe', '--resume'])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('3 files'),
    });
    expect([sandbox.tree(), journalsOf(sandbox)]).toEqual([{ keep: 'k' }, []]);
  });

  test('the journal of a running wipe is left to it; once resumed, every pass is written again', async () => {
    const { sandbox, kill, aliases, resume } = await startWipe({ a: 'alpha' }, ['a']);
    const seen = observe(sandbox.path(aliases()[0]));
    await resume();
    expect([seen.calls, journalsOf(sandbox).length]).toEqual([[], 1]);
    await kill();
    await resume();
    expect([seen.synced.length, sandbox.tree()]).toEqual([3, {}]);
  });

  test('another file under the random name, and a new one in a renamed folder, are left alone', async () => {
    const { sandbox, kill, aliases, resume } = await startWipe({ a: 'alpha', 'd/b': 'beta', other: 'mine' }, [
      'a',
      'd',
    ]);
    await kill();
    const [file, folder] = aliases().sort((name) => (lstatSync(sandbox.path(name)).isFile() ? -1 : 1));
    renameSync(sandbox.path('other'), sandbox.path(file));
    sandbox.write({ [`${folder}/new`]: 'new' });
    expect((await resume()).status).toBe('failed');
    expect([sandbox.tree(), journalsOf(sandbox)]).toEqual([{ [file]: 'mine', [`${folder}/new`]: 'new' }, []]);
  });

  test('in place, a folder that was moved out to save it is left alone', async () => {
    const { sandbox, kill, resume } = await startWipe({ a: 'alpha', 'd/e/b': 'beta' }, [
      'a',
      'd',
      '--in-place',
    ]);
    await kill();
    const { ctimeMs } = lstatSync(sandbox.path('d/e'));
    await until(() => Date.now() > ctimeMs + 20);
    renameSync(sandbox.path('d/e'), sandbox.path('saved'));
    await resume();
    expect(sandbox.tree()).toMatchObject({ 'saved/b': 'beta' });
  });

  test('what has its name again stays, and that is said', async () => {
    const { sandbox, kill, aliases, resume } = await startWipe({ a: 'alpha', 'd/b': 'beta' }, ['a', 'd']);
    await kill();
    const folder = aliases().find((name) => lstatSync(sandbox.path(name)).isDirectory());
    renameSync(sandbox.path(folder), sandbox.path('d'));
    expect((await resume()).notes).toContainEqual(expect.stringContaining('had not got to 1 entry'));
    expect(sandbox.tree()).toEqual({ 'd/b': 'beta' });
  });

  test('in place, a file that took over a freed inode, and one edited since, are left alone', async () => {
    const { sandbox, kill, resume } = await startWipe({ a: 'alpha', 'd/b': 'beta' }, [
      'a',
      'd',
      '--in-place',
    ]);
    await kill();
    rmSync(sandbox.path('a'));
    sandbox.write({ a: 'new' });
    appendFileSync(sandbox.path('d/b'), '+');
    await resume();
    expect(sandbox.tree()).toEqual({ a: 'new', 'd/b': 'beta+' });
  });
});

describe('a stored journal', () => {
  function setUpJournal(edit = (text) => text) {
    const leftover = '.wipe-0123456789abcdef0123';
    const { sandbox, workspace } = setUpWiping({ [leftover]: 'half', begun: 'half' });
    const identityOf = (path) => `${lstatSync(path).dev}:${lstatSync(path).ino}`;
    const facts = {
      HOST: hostname(),
      FOLDER_ID: identityOf(sandbox.root),
      FILE_ID: identityOf(sandbox.path(leftover)),
      FOLDER: sandbox.root,
      BEGUN_ID: identityOf(sandbox.path('begun')),
      1600000000000: lstatSync(sandbox.path('begun')).birthtimeMs,
    };
    const fixture = readFileSync(new URL('../../../fixtures/wipe/journal-v1.jsonl', import.meta.url), 'utf8');
    const text = edit(fixture).replace(new RegExp(Object.keys(facts).join('|'), 'g'), (name) => facts[name]);
    writeTree(sandbox.home, { '.local/state/purser/wipes/none.1.jsonl': text });
    return { sandbox, resume: () => runToEnd(resumeJob(workspace)) };
  }

  test('of version 1 is finished', async () => {
    const { sandbox, resume } = setUpJournal();
    expect([(await resume()).status, sandbox.tree(), journalsOf(sandbox)]).toEqual(['done', {}, []]);
  });

  test.each([
    ['version 2', (text) => text.replace('"version":1', '"version":2')],
    ['damaged', (text) => text.replace('"sites"', '"')],
    ['not mounted', (text) => text.replace('FOLDER_ID', '0:0')],
    ['on elsewhere', (text) => text.replace('HOST', 'elsewhere')],
  ])('is kept, with a word of why: %s', async (why, edit) => {
    const { sandbox, resume } = setUpJournal(edit);
    const { problems, notes } = await resume();
    expect(JSON.stringify([problems, notes])).toContain(why);
    expect([Object.values(sandbox.tree()), journalsOf(sandbox).length]).toEqual([['half', 'half'], 1]);
  });

  test('does not take another file that has the inode number of one that was begun', async () => {
    const { sandbox, resume } = setUpJournal((text) => text.replace('1600000000000', '1'));
    await resume();
    expect(sandbox.tree()).toEqual({ begun: 'half' });
  });

  test('that was cut short is dropped', async () => {
    const { sandbox, resume } = setUpJournal();
    writeFileSync(journalsOf(sandbox)[0], '{"version":1,"ho');
    expect([(await resume()).status, journalsOf(sandbox)]).toEqual(['done', []]);
  });
});

test('whichever system call fails, each file is then whole under its name, gone, or named in the report', async () => {
  const { sandbox, job } = setUpWiping({});
  for (let failing = 0, calls = Infinity; failing < calls; failing++) {
    const tree = { 'd/a': 'alpha', b: 'beta' };
    writeTree(sandbox.path(`${failing}`), tree);
    const wipe = await job([`${failing}/d`, `${failing}/b`]);
    calls = 0;
    const stop = interceptCalls((_, proceed) =>
      calls++ === failing ? Promise.reject(systemError('EIO')) : proceed(),
    );
    const task = await runToEnd(wipe);
    stop();
    for (const [name, content] of Object.entries(sandbox.tree(`${failing}`))) {
      expect(task.status).toBe('failed');
      if (name !== 'd/' && tree[name] !== content) expect(JSON.stringify(task.problems)).toContain(name);
    }
  }
});
