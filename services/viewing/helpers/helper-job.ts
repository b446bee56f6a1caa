import { posix } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Failure, refusal } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { formatCount } from '../../base/text/quantities.ts';
import type { Place } from '../../devices/device.ts';
import { openRegularFile } from '../../devices/disk/read.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { isConfidential, locationOf, nameOf } from '../../devices/place.ts';
import { READ_ONLY_REASON } from '../../devices/read-only.ts';
import type { Workspace } from '../../devices/workspace.ts';
import type { HelperConfig } from '../../system/config/config.ts';
import { type CommandLine, type ProgramOptions, startProgram } from '../../system/programs/program.ts';
import { withoutTraces } from './choose-program.ts';
import { type LocalFile, localFileOf } from './local-file.ts';
import { fillTemplate, type Template, takesManyFiles } from './template.ts';
import { writeBack } from './write-back.ts';

export interface Helper extends Pick<HelperConfig, 'input' | 'writes'> {
  readonly template: Template;
}

/** What running a helper needs from whoever has the terminal. */
export interface HelperHost {
  readonly workspace: Workspace;
  handOver<T>(work: () => Promise<T>): Promise<T>;
  /** While the terminal is still handed over, and shows what the program said. */
  showFailure(trouble: string): Promise<void>;
  mayUseDisk(parent: string): Promise<boolean>;
  shareUrl(place: Place): Promise<string>;
}

async function statOfFile(file: Place): Promise<Stat> {
  const stat = await file.device.stat(file.path, { follow: true });
  if (stat.kind === 'folder') throw new Failure('EISDIR', locationOf(file));
  if (stat.kind === 'file') return stat;
  throw refusal('This is a pipe, socket or device, and Purser never opens those.', locationOf(file));
}

type Files = readonly [Place, ...Place[]];

interface GivenFile extends LocalFile {
  readonly file: Place;
  readonly stat: Stat;
  mayWipe: boolean;
}

/** No file is a reference. One may be a folder or a result set only for a helper that takes a gateway's URL. */
export function helperJob(host: HelperHost, helper: Helper, chosen: Files): Job {
  const { workspace } = host;
  const { input, writes } = helper;
  const devices = [...new Set(chosen.map(({ device }) => device))];
  const template = async () =>
    devices.some(isConfidential) ? withoutTraces(helper.template) : helper.template;
  let hasFailed = false;

  async function execute(control: JobControl, command: CommandLine, options: ProgramOptions): Promise<void> {
    await control.checkpoint();
    const trouble = await host.handOver(async () => {
      const ending = await startProgram(command, options).ended;
      if (ending) await host.showFailure(ending);
      return ending;
    });
    hasFailed = trouble !== undefined;
    if (trouble) workspace.warn(trouble);
  }

  async function withStandardInput([file]: Files, control: JobControl): Promise<void> {
    await statOfFile(file);
    const command = fillTemplate(await template(), '-', { append: false });
    const hostPath = file.device.hostPath?.(file.path);
    if (hostPath === undefined)
      return execute(control, command, {
        stdio: ['pipe', 'inherit', 'inherit'],
        input: file.device.read(file.path),
      });
    const { file: handle } = await openRegularFile(hostPath);
    await execute(control, command, { stdio: [handle.fd, 'inherit', 'inherit'] }).finally(() =>
      handle.close(),
    );
  }

  async function takeBack(given: GivenFile, control: JobControl): Promise<void> {
    const { file, stat, digest, folder, path } = given;
    // Where it cannot be told whether there is an edit, there may be one.
    if (!folder || !(await given.hasEdit().catch(() => true)))
      return announceIfChanged(workspace, file, stat);
    given.mayWipe = false;
    given.mayWipe = await writeBack(workspace, { file, stat, digest, folder, path }, control);
  }

  async function withPaths(files: Files, control: JobControl): Promise<void> {
    const given: GivenFile[] = [];
    try {
      for (const file of files) {
        const stat = await statOfFile(file);
        if (writes && workspace.readOnly) throw new Failure('EROFS', locationOf(file), READ_ONLY_REASON);
        const local = await localFileOf(file, stat, { writes, control, mayUseDisk: host.mayUseDisk });
        given.push({ ...local, file, stat, mayWipe: true });
      }
      const names = given.map(({ path }) => (input === 'url' ? pathToFileURL(path).href : path));
      const cwd = posix.dirname(given[0]?.path ?? '/');
      await execute(control, fillTemplate(await template(), names), { stdio: 'inherit', cwd });
      // Stopping the job at one file must not drop the edits of the others.
      const errors: unknown[] = [];
      for (const each of writes ? given : [])
        await takeBack(each, control).catch((error) => errors.push(error));
      if (errors.length > 0) throw errors[0];
    } finally {
      for (const { folder, mayWipe } of given) if (mayWipe) await folder?.wipe();
    }
  }

  async function withGateway(files: Files, control: JobControl): Promise<void> {
    const urls: string[] = [];
    for (const file of files) urls.push(await host.shareUrl(file));
    await execute(control, fillTemplate(await template(), urls), { stdio: 'inherit' });
  }

  const runWith = { path: withPaths, url: withPaths, stdin: withStandardInput, gateway: withGateway }[input];
  const what =
    chosen.length > 1 ? formatCount(chosen.length, 'file') : nameOf(chosen[0]) || chosen[0].device.label;
  return {
    title: `${writes ? 'Edit' : 'Open'} ${what} in ${posix.basename(helper.template[0].join('@'))}`,
    // It must not wait behind a long copy. A write-back checks for itself that the file is unchanged.
    changesFiles: false,
    uses: devices,
    async run(control) {
      if (input !== 'stdin' && takesManyFiles(helper.template)) return runWith(chosen, control);
      for (const file of chosen) if (!hasFailed) await runWith([file], control);
    },
  };
}

async function announceIfChanged(workspace: Workspace, place: Place, before: Stat): Promise<void> {
  const now = await place.device.stat(place.path, { follow: true }).catch(() => undefined);
  if (now && (now.mtimeMs !== before.mtimeMs || now.size !== before.size))
    workspace.changes.announce({ title: `Edit ${locationOf(place)}` }, [{ kind: 'written', place }]);
}
