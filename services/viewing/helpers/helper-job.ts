import { posix } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Failure, refusal } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import type { Place } from '../../devices/device.ts';
import { openRegularFile } from '../../devices/disk/read.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { isConfidential, locationOf, nameOf } from '../../devices/place.ts';
import { READ_ONLY_REASON } from '../../devices/read-only.ts';
import type { Workspace } from '../../devices/workspace.ts';
import type { HelperConfig } from '../../system/config/config.ts';
import { type CommandLine, type ProgramOptions, startProgram } from '../../system/programs/program.ts';
import { withoutTraces } from './choose-program.ts';
import { localFileOf } from './local-file.ts';
import { fillTemplate, type Template } from './template.ts';
import { writeBack } from './write-back.ts';

export interface Helper extends Pick<HelperConfig, 'input' | 'writes'> {
  readonly template: Template;
}

/** What running a helper needs from whoever has the terminal. */
export interface HelperHost {
  readonly workspace: Workspace;
  handOver<T>(work: () => Promise<T>): Promise<T>;
  mayUseDisk(parent: string): Promise<boolean>;
  shareUrl(place: Place): Promise<string>;
}

async function statOfFile(file: Place): Promise<Stat> {
  const stat = await file.device.stat(file.path, { follow: true });
  if (stat.kind === 'folder') throw new Failure('EISDIR', locationOf(file));
  if (stat.kind === 'file') return stat;
  throw refusal('This is a pipe, socket or device, and Purser never opens those.', locationOf(file));
}

/** `file` is not a reference. It may be a folder or a result set only for a helper that takes a gateway's URL. */
export function helperJob(host: HelperHost, helper: Helper, file: Place): Job {
  const { workspace } = host;
  const { input, writes } = helper;
  const template = async () =>
    isConfidential(file.device) ? withoutTraces(helper.template) : helper.template;

  async function execute(control: JobControl, command: CommandLine, options: ProgramOptions): Promise<void> {
    await control.checkpoint();
    const trouble = await host.handOver(() => startProgram(command, options).ended);
    if (trouble) workspace.warn(trouble);
  }

  async function withStandardInput(control: JobControl): Promise<void> {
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

  async function withPath(control: JobControl): Promise<void> {
    const stat = await statOfFile(file);
    if (writes && workspace.readOnly) throw new Failure('EROFS', locationOf(file), READ_ONLY_REASON);
    const { path, folder, hasEdit, digest } = await localFileOf(file, stat, {
      writes,
      control,
      mayUseDisk: host.mayUseDisk,
    });
    let mayWipe = true;
    try {
      const command = fillTemplate(await template(), input === 'url' ? pathToFileURL(path).href : path);
      await execute(control, command, { stdio: 'inherit', cwd: posix.dirname(path) });
      // Where it cannot be told whether there is an edit, there may be one.
      if (folder && writes && (await hasEdit().catch(() => true))) {
        mayWipe = false;
        mayWipe = await writeBack(workspace, { file, stat, digest, folder, path }, control);
      } else if (writes) {
        await announceIfChanged(workspace, file, stat);
      }
    } finally {
      if (mayWipe) await folder?.wipe();
    }
  }

  async function withGateway(control: JobControl): Promise<void> {
    await execute(control, fillTemplate(await template(), await host.shareUrl(file)), { stdio: 'inherit' });
  }

  return {
    title: `${writes ? 'Edit' : 'Open'} ${nameOf(file) || file.device.label} in ${posix.basename(helper.template[0].join('@'))}`,
    // It must not wait behind a long copy. A write-back checks for itself that the file is unchanged.
    changesFiles: false,
    uses: [file.device],
    run: { path: withPath, url: withPath, stdin: withStandardInput, gateway: withGateway }[input],
  };
}

async function announceIfChanged(workspace: Workspace, place: Place, before: Stat): Promise<void> {
  const now = await place.device.stat(place.path, { follow: true }).catch(() => undefined);
  if (now && (now.mtimeMs !== before.mtimeMs || now.size !== before.size))
    workspace.changes.announce({ title: `Edit ${locationOf(place)}` }, [{ kind: 'written', place }]);
}
