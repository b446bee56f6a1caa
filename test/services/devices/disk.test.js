import { statSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createDisk } from '../../../services/devices/disk/disk.ts';
import { describeDeviceContract } from '../../support/device-contract.js';
import { createSandbox } from '../../support/sandbox.js';
import { openWorkspace } from '../../support/workspace.js';

const open = (readOnly) => (tree) => openWorkspace({ readOnly }).resolve(createSandbox(tree).root);

describeDeviceContract('the disk', open(false), { writable: true });
describeDeviceContract('the disk under --read-only', open(true), { writable: false });

test('keeps a time to the microsecond', async () => {
  const file = createSandbox({ file: '' }).path('file');
  const seconds = fc.integer({ min: 0, max: 2 ** 31 - 1 });
  await fc.assert(
    fc.asyncProperty(seconds, fc.integer({ min: 0, max: 999_999 }), async (second, microsecond) => {
      await createDisk().setAttributes(file, { mtimeMs: second * 1000 + microsecond / 1000 });
      expect(statSync(file, { bigint: true }).mtimeNs / 1000n).toBe(BigInt(second * 1e6 + microsecond));
    }),
    { numRuns: 500 },
  );
});
