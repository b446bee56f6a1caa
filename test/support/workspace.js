import { onTestFinished } from 'vitest';
import { UNATTENDED } from '../../services/base/jobs/control.ts';
import { createTask } from '../../services/devices/jobs/task.ts';
import { createWorkspace } from '../../services/devices/workspace.ts';
import { DEFAULT_CONFIG } from '../../services/system/config/config.ts';
import { PASSWORD } from './sandbox.js';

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
  onTestFinished(() => workspace.closeAll());
  return Object.assign(workspace, { warnings });
}

export async function runToEnd(job, answers = {}) {
  const task = createTask(job, { ...UNATTENDED, ...answers });
  task.start();
  await task.ended;
  return task;
}
