import fs, { existsSync, fstatSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { onTestFinished, vi } from 'vitest';
import { wipeJob } from '../../services/operations/wipe/job.ts';
import { planWipe } from '../../services/operations/wipe/plan.ts';
import { eraseCalls } from '../../services/system/native/erase-calls.ts';
import { createSandbox } from './sandbox.js';
import { openWorkspace, runToEnd } from './workspace.js';

const probe = await fs.promises.open(process.execPath);
const FileHandle = Object.getPrototypeOf(probe);
await probe.close();

export const ALIAS = /^\.wipe-[0-9a-f]{20,}$/;
export const until = (condition) => vi.waitUntil(condition, { timeout: 30_000, interval: 10 });

/** A sandbox, whose home the services use, and ways to wipe in it. */
export function setUpWiping(tree, options) {
  const sandbox = createSandbox(tree);
  vi.stubEnv('HOME', sandbox.home);
  onTestFinished(() => void vi.unstubAllEnvs());
  const workspace = openWorkspace(options);
  const resolve = (name) => (typeof name === 'string' ? workspace.resolve(sandbox.path(name)) : name);
  const plan = async (names, rules) => planWipe(workspace, await Promise.all(names.map(resolve)), { rules });
  const job = async (names, { rules, mode = 'simple', inPlace } = {}) =>
    wipeJob(workspace, await plan(names, rules), { mode, inPlace });
  return { sandbox, workspace, resolve, plan, job, wipe: async (...args) => runToEnd(await job(...args)) };
}

export function journalsOf({ home }) {
  const folder = `${home}/.local/state/purser/wipes`;
  return existsSync(folder) ? readdirSync(folder).map((name) => `${folder}/${name}`) : [];
}

function replace(owner, name, wrapper) {
  const original = owner[name];
  const restore = () => {
    owner[name] = original;
    syncBuiltinESMExports();
  };
  owner[name] = function (...args) {
    return wrapper.call(this, () => original.apply(this, args), ...args);
  };
  syncBuiltinESMExports();
  onTestFinished(restore);
  return restore;
}

/** `wrapper(proceed, ...arguments)` stands in for a function of node:fs/promises, or a method of its files. */
export const wrapFs = (name, wrapper) => replace(fs.promises, name, wrapper);
export const wrapFile = (name, wrapper) => replace(FileHandle, name, wrapper);

/** The same for a call of the addon. Gives the spy. */
export function wrapNative(name, wrapper) {
  const original = eraseCalls()[name];
  const spy = vi.spyOn(eraseCalls(), name);
  onTestFinished(() => spy.mockRestore());
  return spy.mockImplementation((...args) => wrapper(() => original(...args), ...args));
}

/** Each line is `SOURCE FOLDER TYPE`, and is mounted inside the one before it. */
export function pretendMounts(lines) {
  const table = lines.map((line, index) => {
    const [source, folder, type] = line.split(' ');
    return `${index + 1} ${index} 0:${index} / ${folder} rw - ${type} ${source} rw\n`;
  });
  wrapFs('readFile', (proceed, path) =>
    path === '/proc/self/mountinfo' ? Promise.resolve(table.join('')) : proceed(),
  );
}

/** What is done to one file: the calls in order, and its whole content at each sync. */
export function observe(path) {
  const fd = fs.openSync(path, 'r');
  onTestFinished(() => fs.closeSync(fd));
  const seen = { calls: [], synced: [], size: () => fstatSync(fd).size, blocks: [] };
  for (const call of ['write', 'datasync', 'truncate']) {
    wrapFile(call, async function (proceed) {
      const result = await proceed();
      if (fstatSync(this.fd).ino !== fstatSync(fd).ino) return result;
      if (seen.calls.at(-1) !== call) seen.calls.push(call);
      if (call === 'datasync') {
        const content = Buffer.alloc(seen.size());
        fs.readSync(fd, content, 0, content.length, 0);
        seen.synced.push(content);
        seen.blocks.push(fstatSync(fd).blocks);
      }
      return result;
    });
  }
  return seen;
}

/** For a real process: `env` makes it stop after its first write to a file, until `open` is called. */
export function createGate(sandbox) {
  const path = `${sandbox.root}/../gate`;
  const preload = new URL('gate-preload.js', import.meta.url);
  return {
    env: { NODE_OPTIONS: `--import=${preload}`, GATE: path },
    reached: () => until(() => existsSync(`${path}.reached`)),
    open: () => writeFileSync(path, ''),
  };
}

export function hasEnded(pid) {
  try {
    process.kill(pid, 0);
    return existsSync('/proc/self') && /\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    return true;
  }
}
