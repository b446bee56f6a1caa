import { readFile, writeFile } from 'node:fs/promises';
import { causeOf } from '../../../services/base/errors/describe.ts';
import { codeOf, refusal } from '../../../services/base/errors/failure.ts';
import { createPrivateFolder } from '../../../services/devices/disk/private-folder.ts';
import { isConfidential } from '../../../services/devices/place.ts';
import { readNameList, writeNameList } from '../../../services/operations/rename/name-list.ts';
import { type PlannedRename, planRenames, type Renamable } from '../../../services/operations/rename/plan.ts';
import { startProgram } from '../../../services/system/programs/program.ts';
import { editorTemplate, withoutTraces } from '../../../services/viewing/helpers/choose-program.ts';
import { fillTemplate } from '../../../services/viewing/helpers/template.ts';
import type { App } from '../../app.ts';
import { choose, confirm } from '../../dialogs/choose.ts';
import { confirmPlan } from './bulk-rename.ts';

/** A list with a mistake goes back to the editor as it is, so that no typing is lost. */
export async function askInEditor(
  app: App,
  files: readonly Renamable[],
): Promise<PlannedRename[] | undefined> {
  const usualEditor = await editorTemplate();
  const names = files.map(({ name }) => name);
  const list = writeNameList(names);
  const mayUseDisk = (parent: string) =>
    confirm(app, {
      title: 'Write the names to a disk?',
      text: [
        `There is no room in memory, so names from the vault would lie in ${parent} until the editor ends.`,
      ],
      action: 'Go on',
    });
  const isSecret = files.some(({ folder }) => isConfidential(folder.device));
  const editor = isSecret ? await withoutTraces(usualEditor) : usualEditor;
  const folder = await createPrivateFolder({
    bytes: list.length,
    mayUseDisk: isSecret ? mayUseDisk : undefined,
  });
  const path = `${folder.path}/names.txt`;
  try {
    await writeFile(path, list, { mode: 0o600 });
    for (;;) {
      const run = () => startProgram(fillTemplate(editor, path), { stdio: 'inherit' }).ended;
      const trouble = await app.handOver(run);
      if (trouble) throw refusal(`${trouble} Nothing was renamed.`);
      const answer = await review(app, files, await readFile(path));
      if (answer !== 'back') return answer;
    }
  } finally {
    await folder.wipe();
  }
}

async function review(app: App, files: readonly Renamable[], list: Buffer) {
  let plan: PlannedRename[];
  try {
    plan = planRenames(
      files,
      readNameList(
        list,
        files.map(({ name }) => name),
      ),
    );
  } catch (error) {
    if (codeOf(error) !== 'USAGE') throw error;
    const choices = [{ key: 'enter', label: 'Correct it', value: 'back' as const }];
    return choose(app, { title: 'The list has a mistake', text: [causeOf(error)], choices });
  }
  if (plan.length === 0) return void app.notify('No name was changed.');
  const answer = await confirmPlan(app, plan);
  return answer === 'rename' ? plan : answer;
}
