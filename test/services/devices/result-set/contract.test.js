import { referenceTo } from '../../../../services/devices/result-set/reference.ts';
import { createResultSet } from '../../../../services/devices/result-set/result-set.ts';
import { describeDeviceContract } from '../../../support/device-contract.js';
import { createSandbox } from '../../../support/sandbox.js';
import { openWorkspace } from '../../../support/workspace.js';

async function open(tree) {
  const sandbox = createSandbox(tree);
  const workspace = openWorkspace();
  const set = createResultSet(workspace, 'test');
  set.references.insert(
    Object.keys(tree).map((name) =>
      referenceTo({ device: workspace.disk, path: sandbox.path(name) }, 'file'),
    ),
  );
  return { device: set, path: '/' };
}

describeDeviceContract('a result set', open, { writable: false });
