import { refusal } from '../../../services/base/errors/failure.ts';
import { escapeText } from '../../../services/base/text/escape.ts';
import { formatCount } from '../../../services/base/text/quantities.ts';
import { createResultSet } from '../../../services/devices/result-set/result-set.ts';
import { createCommandHistory } from '../../../services/operations/shell/command-history.ts';
import { printedPathsJob } from '../../../services/operations/shell/printed-paths-job.ts';
import type { CommandOutput } from '../../../services/system/config/config.ts';
import { refuseIfDead } from '../../../services/system/mounts/dead-mounts.ts';
import type { CommandLine } from '../../../services/system/programs/program.ts';
import { commandLineOf, parseShellLine } from '../../../services/system/programs/shell-line.ts';
import { startInFolder } from '../../../services/system/programs/start-in-folder.ts';
import type { App } from '../../app.ts';
import { hostFolderOf } from '../../panes/host-folder.ts';
import { searches } from '../search/running-searches.ts';
import { askCommandLine } from './ask-line.ts';
import { selectedPaths } from './selection.ts';
import { guardAgainstStrayLine, mayRunOwnLine } from './stray-line.ts';

let history: ReturnType<typeof createCommandHistory> | undefined;

function filesFor(app: App): string[] {
  const paths = selectedPaths(app);
  if (!paths) {
    const key = app.keyLabel('file.open-with');
    throw refusal(`@ can stand only for files on a disk of this machine. ${key} gives a program the others.`);
  }
  // Without arguments, many programs act on the whole folder.
  if (paths.length === 0) throw refusal('There is nothing here for @ to stand for.');
  return paths;
}

async function fillSet(app: App, text: string, command: CommandLine, path: string): Promise<void> {
  const { workspace, pane } = app;
  const results = createResultSet(workspace, text);
  await pane.go({ device: results, path: '/' });
  const job = printedPathsJob(`Run ${text}`, command, { device: workspace.disk, path }, results);
  const task = app.start(job, { quiet: true });
  searches.set(results, task);
  await task.ended;
  const listed = formatCount(task.progress.files, 'path');
  app.notify(task.status === 'cancelled' ? `Stopped after ${listed}.` : `Listed ${listed}.`);
}

async function runLine(app: App, text: string, output: CommandOutput): Promise<void> {
  if (text.includes('\0')) throw refusal('The command has a NUL character in it. Remove it.');
  const folder = hostFolderOf(app.pane);
  const line = parseShellLine(text);
  const command = commandLineOf(line, folder, line.takesFiles ? filesFor(app) : []);
  await refuseIfDead(folder);
  if (output === 'set') return fillSet(app, text.trim(), command, folder);
  await app.handOver(async () => {
    process.stdout.write(`${escapeText(`${folder} $ ${text}`)}\n`);
    const { ended } = await startInFolder(folder, command, { stdio: 'inherit' });
    const trouble = await ended;
    if (trouble || output === 'screen') await app.terminal.waitForKey(trouble);
  });
}

export async function runNamed(app: App, text: string, output: CommandOutput): Promise<void> {
  if (await mayRunOwnLine(app, text)) await runLine(app, text, output);
}

export async function askAndRun(app: App, output: CommandOutput): Promise<void> {
  const mayRun = guardAgainstStrayLine(app);
  history ??= createCommandHistory(app.workspace.disk);
  const typed = await askCommandLine(app, output, await history.lines());
  if (!typed || !(await mayRun(typed.text))) return;
  history.add(typed.text);
  await runLine(app, typed.text, typed.output);
}
