// Wiping the sources of a move, which must learn what is gone whatever happens.
import { expect, test } from 'vitest';
import { wipeMoved } from '../../../../services/operations/wipe/moved.ts';
import { minimalDevice } from '../../../support/minimal-device.js';
import { systemError } from '../../../support/system-calls.js';
import { setUpWiping, wrapFs } from '../../../support/wiping.js';

/** `wipe` gives whether the file `a` is said to be gone, the codes of the failures, and what is left. */
function setUp(options) {
  const { sandbox, workspace } = setUpWiping({ a: 'alpha' }, options);
  const stopper = new AbortController();
  async function wipe(mode, place = { device: workspace.disk, path: sandbox.path('a') }) {
    const failures = [];
    const control = {
      signal: stopper.signal,
      checkpoint: async () => stopper.signal.throwIfAborted(),
      fail: (_location, error) => failures.push(error.code),
    };
    const sources = [{ place, stat: await place.device.stat(place.path) }];
    const gone = await wipeMoved(workspace, control, sources, { mode });
    return { isGone: gone.includes(place), failures, tree: sandbox.tree() };
  }
  return { sandbox, wipe, stop: (reason) => stopper.abort(reason) };
}

const KEPT = { isGone: false, failures: [], tree: { a: 'alpha' } };

test('the source stays in the mode "none"', async () => {
  expect(await setUp().wipe('none')).toEqual(KEPT);
});

test('the source stays in a read-only workspace', async () => {
  expect(await setUp({ readOnly: true }).wipe('simple')).toEqual({ ...KEPT, failures: ['EROFS'] });
});

test('the source stays on a device that is open for reading, even if it would let it go', async () => {
  const { sandbox, wipe } = setUp();
  const device = minimalDevice(sandbox.root, { can: { change: false } });
  expect(await wipe('simple', { device, path: '/a' })).toEqual({ ...KEPT, failures: ['EROFS'] });
});

test('a failure of the whole wipe is reported, not thrown', async () => {
  const { wipe, stop } = setUp();
  stop(systemError('EIO'));
  expect(await wipe('simple')).toEqual({ ...KEPT, failures: ['EIO'] });
});

test('a cancellation during a second try is no failure', async () => {
  const { wipe, stop } = setUp();
  let tries = 0;
  wrapFs('rename', (proceed, path) => {
    if (!/\/a$/.test(path)) return proceed();
    if (++tries === 1) return Promise.reject(systemError('EMFILE'));
    stop();
    return proceed();
  });
  expect([await wipe('simple'), tries]).toEqual([KEPT, 2]);
});
