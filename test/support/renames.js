import { planRenames, surveyRenames } from '../../services/operations/rename/plan.ts';

/** Plans `{ 'folder/old': 'new' }` in a sandbox. */
export async function planIn(sandbox, workspace, renames, device = workspace.disk) {
  const places = Object.keys(renames).map((name) => ({ device, path: sandbox.path(name) }));
  return planRenames(await surveyRenames(workspace, places), Object.values(renames));
}
