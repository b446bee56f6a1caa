import { describeDeviceContract } from '../../support/device-contract.js';
import { minimalDevice } from '../../support/minimal-device.js';
import { createSandbox } from '../../support/sandbox.js';

const open = async (tree) => ({ device: minimalDevice(createSandbox(tree).root), path: '/' });

describeDeviceContract('a device with no fast path', open, { writable: true });
