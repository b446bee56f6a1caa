import { execFileSync, spawnSync } from 'node:child_process';
import { lstatSync, readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { contentOf } from '../../services/base/files/content.ts';
import { toDiskPath } from '../../services/base/text/names.ts';
import { noise } from '../support/archives.js';
import { createSandbox } from '../support/sandbox.js';
import { openWorkspace } from '../support/workspace.js';

const { PURSER_CORPUS } = process.env;
// The reference tools fail on these, so test/services/devices/archive/corpus.test.js states their content.
const WITHOUT_REFERENCE = /traditional-encryption|unicode-path-extra-field|sparse-formats/;
const CORPUS = (PURSER_CORPUS ? readdirSync(`${PURSER_CORPUS}/archives`, { recursive: true }) : []).filter(
  (name) => !WITHOUT_REFERENCE.test(name),
);

const EXTRACTORS = {
  unzip: (archive) => ['unzip', '-q', archive, '-d', 'theirs'],
  '7z': (archive) => ['7z', 'x', '-otheirs', archive],
  tar: (archive) => ['tar', 'xpf', archive, '-C', 'theirs'],
};

function tool(sandbox, [program, ...args]) {
  return execFileSync(program, args, {
    cwd: sandbox.root,
    env: sandbox.env,
    encoding: 'utf8',
    maxBuffer: 2 ** 26,
  });
}

/** Some of the public archives have entries that not even their owner may read. */
function contentIn(sandbox, folder) {
  tool(sandbox, ['chmod', '-R', 'u+rwX', folder]);
  return sandbox.tree(folder, 'base64');
}

function extractBothWays(name, extractor) {
  const sandbox = createSandbox({ 'theirs/': '', 'ours/': '' });
  const archive = `${PURSER_CORPUS}/archives/${name}`;
  const [program, ...args] = EXTRACTORS[extractor](archive);
  expect(spawnSync(program, args, { cwd: sandbox.root, env: sandbox.env }).error).toBeUndefined();
  expect(sandbox.run(['cp', `${archive}/`, 'ours']).status).toBe(0);
  return sandbox;
}

describe.skipIf(!PURSER_CORPUS)('the public archives', () => {
  const zips = CORPUS.filter((name) => name.endsWith('.zip'));
  test.each(zips)('%s gives what unzip or 7-Zip extracts', (name) => {
    // unzip writes a name outside its own code page as "#U4e16".
    const sandbox = extractBothWays(name, name.includes('utf8-') ? '7z' : 'unzip');
    expect(contentIn(sandbox, 'ours')).toEqual(contentIn(sandbox, 'theirs'));
  });

  test.each(CORPUS.filter((name) => name.endsWith('.tar')))('%s gives what GNU tar extracts', (name) => {
    const sandbox = extractBothWays(name, 'tar');
    const factsIn = (folder, path) => {
      const { mode, mtimeMs, uid, nlink } = lstatSync(toDiskPath(sandbox.path(`${folder}/${path}`)));
      return { path, mode, seconds: Math.floor(mtimeMs / 1000), uid, nlink };
    };
    for (const path of Object.keys(sandbox.tree('theirs')))
      expect(factsIn('ours', path)).toEqual(factsIn('theirs', path));
    // GNU tar fails on an entry without a name, which Purser calls "unnamed".
    const named = Object.entries(contentIn(sandbox, 'ours')).filter(([path]) => !path.startsWith('unnamed'));
    expect(Object.fromEntries(named)).toEqual(contentIn(sandbox, 'theirs'));
  });
});

const TREE = {
  'in/empty/': '',
  'in/nothing': '',
  'in/-dash and spaces': 'text '.repeat(100),
  'in/日本語': 'japanese',
  [`in/${'long/'.repeat(60)}name`]: 'deep',
  'in/link': { link: 'nothing' },
  'in/noise': noise(3_000_000),
  'in/text': 'a line of text\n'.repeat(300_000),
};

describe('what Purser writes', () => {
  test.each([
    ['new.zip', 'unzip'],
    ['new.zip', '7z'],
    ['new.tar', '7z'],
    ['new.tar.gz', 'tar'],
  ])('%s is extracted by %s', (name, extractor) => {
    const raw = extractor === 'tar' ? { [`in/${'raw\udcff'.repeat(40)}`]: 'raw' } : {};
    const sandbox = createSandbox({ ...TREE, ...raw, 'theirs/': '' });
    expect(sandbox.run(['cp', 'in', `${name}/`]).status).toBe(0);
    expect(tool(sandbox, EXTRACTORS[extractor](name))).not.toMatch(/warning|error/i);
    expect(sandbox.tree('theirs/in', 'base64')).toEqual(sandbox.tree('in', 'base64'));
  });

  test('a zip entry of unknown length is accepted', () => {
    const sandbox = createSandbox();
    sandbox.run(['cp', '-', 'new.zip/input'], { input: TREE['in/noise'] });
    expect(tool(sandbox, ['unzip', '-tq', 'new.zip'])).toMatch('No errors');
    expect(tool(sandbox, ['7z', 't', 'new.zip'])).not.toMatch(/warning|error/i);
  });

  test.each(['many.zip', 'many.tar.gz'])('%s with 70,000 entries is accepted', async (name) => {
    const sandbox = createSandbox();
    const { device } = await openWorkspace().resolve(`${sandbox.path(name)}/`, { create: true });
    for (let index = 0; index < 70_000; index++) await device.write(`/${index}`, contentOf(`${index}`));
    await device.flush([]);
    const isZip = name.endsWith('.zip');
    const listing = tool(sandbox, isZip ? ['unzip', '-t', name] : ['tar', 'tzf', name]);
    expect(listing.match(isZip ? /OK$/gm : /^\d+$/gm)).toHaveLength(70_000);
    expect(tool(sandbox, ['7z', 't', name])).toMatch(
      isZip ? /Everything is Ok\s+Files: 70000/ : 'Everything is Ok',
    );
    expect(sandbox.run(['cat', `${name}/69999`]).stdout).toBe('69999');
  });
});

describe('what the reference tools write', () => {
  test.each([
    ['a.zip', ['zip', '-qry', 'a.zip', 'in']],
    ['forced-zip64.zip', ['zip', '-qry', '-fz', 'forced-zip64.zip', 'in']],
    ['gnu.tgz', ['tar', 'czf', 'gnu.tgz', '--format=gnu', 'in']],
    ['pax.tgz', ['tar', 'czf', 'pax.tgz', '--format=pax', 'in']],
    ['incremental.tar', ['tar', 'cf', 'incremental.tar', '-g', 'snapshot', '-V', 'label', 'in']],
  ])('%s is extracted', (name, command) => {
    const sandbox = createSandbox(TREE);
    tool(sandbox, command);
    expect(sandbox.run(['cp', `${name}/`, 'ours'])).toMatchObject({ status: 0, stderr: '' });
    expect(sandbox.tree('ours/in', 'base64')).toEqual(sandbox.tree('in', 'base64'));
  });

  test('a split zip is named as one', () => {
    const sandbox = createSandbox({ a: noise(200_000) });
    tool(sandbox, ['zip', '-q', '-s', '64k', 'a.zip', 'a']);
    expect(sandbox.run(['ls', 'a.zip/']).stderr).toMatch('split zip');
  });
});
