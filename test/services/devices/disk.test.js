import { describeDeviceContract } from '../../support/device-contract.js';
import { createSandbox } from '../../support/sandbox.js';
import { openWorkspace } from '../../support/workspace.js';

const open = (readOnly) => (tree) => openWorkspace({ readOnly }).resolve(createSandbox(tree).root);

describeDeviceContract('the disk', open(false), { writable: true });
describeDeviceContract('the disk under --read-only', open(true), { writable: false });
