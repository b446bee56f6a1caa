import { onTestFinished } from 'vitest';
import { UNATTENDED } from '../../services/base/jobs/control.ts';
import { createTask } from '../../services/devices/jobs/task.ts';
import { createWorkspace } from '../../services/devices/workspace.ts';
import { DEFAULT_CONFIG } from '../../services/system/config/config.ts';
import { PASSWORD } from './sandbox.js';

const open = new Set();

/** The workspace of this test in which a device was opened, or a new one. */
export const workspaceOf = (device) =>
  [...open].find((workspace) => workspace.find(device.handle) === device) ?? openWorkspace();

/** A workspace that knows `PASSWORD` and collects its warnings. It is closed when the test ends. */
export function openWorkspace(options = {}) {
  const warnings = [];
  const workspace = createWorkspace({
    config: DEFAULT_CONFIG,
    readOnly: false,
    askPassword: (_location, problem) => (problem ? Promise.reject(problem) : Promise.resolve(PASSWORD)),
    warn: (message) => warnings.push(message),
    ...options,
  });
  open.add(workspace);
  onTestFinished(() => open.delete(workspace) && workspace.closeAll());
  return Object.assign(workspace, { warnings });
}

export async function runToEnd(job, answers = {}) {
  const task = createTask(job, { ...UNATTENDED, ...answers });
  task.start();
  await task.ended;
  return task;
}
