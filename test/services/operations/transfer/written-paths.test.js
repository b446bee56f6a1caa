import { expect, test, vi } from 'vitest';
import { trackWrittenPaths } from '../../../../services/operations/transfer/written-paths.ts';

const [NEW, OLD] = [true, false].map((isOurs) => ({ isOurs }));

test('all that lies in a new folder is ours, without a record or a look', async () => {
  const stat = vi.fn(async (path) => ({ identity: path }));
  const written = trackWrittenPaths({ stat });
  written.record(NEW, '/new/a');
  expect(await written.isOurs(NEW, '/new/a', {})).toBe(true);
  expect(await written.isOurs(OLD, '/b', { identity: '/b' })).toBe(false);
  expect(stat).not.toHaveBeenCalled();
});

test('a file that was written is ours under its short name too', async () => {
  const written = trackWrittenPaths({ stat: async (path) => ({ identity: path }) });
  written.record(OLD, '/long name.txt');
  expect(await written.isOurs(OLD, '/LONGNA~1.TXT', { identity: '/long name.txt' })).toBe(true);
});
