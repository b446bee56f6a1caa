import { readdirSync, readlinkSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { decodeName } from '../../base/text/names.ts';
import { waitUnlessMountIsDead } from '../mounts/dead-mounts.ts';
import { remoteMountAt, remoteMounts } from '../mounts/remote-mounts.ts';
import { nativeCalls } from '../native/addon.ts';
import { endWorkers } from '../workers/worker.ts';

/** The call of exit-calls.c. */
interface ExitCalls {
  /** Ends the process without waiting for its threads. With `toClose`, a child closes those and keeps the rest. */
  exitAtOnce(status: number, toClose: Int32Array): void;
}

const PATIENCE_MS = 500;
const LOOK_MS = 10;

/**
 * Like `process.exit`, which waits for every thread, and so for ever if one is in a call on a dead mount.
 * `hasGivenUp` says that work was left waiting for such a mount.
 */
export async function endProcess(status: number, { hasGivenUp = false } = {}): Promise<never> {
  if (remoteMounts().length === 0 || (!hasGivenUp && (await haveThreadsEnded()))) process.exit(status);
  process.emit('exit', status);
  nativeCalls<ExitCalls>()?.exitAtOnceSync(status, descriptorsToClose());
  // From Node 22.15 on. Becoming another program ends the threads, and keeps the status.
  Reflect.get(process, 'execve')?.('/bin/sh', ['sh', '-c', `exit ${status}`], {});
  process.kill(process.pid, 'SIGKILL');
  return process.exit(status);
}

/** For a subcommand that has been told to stop. It ends by itself, unless a call on a dead mount keeps it alive. */
export function endIfMountIsDead(status: number): void {
  void waitUnlessMountIsDead(new Promise(() => {})).then(() => endProcess(status, { hasGivenUp: true }));
}

/** All that are not on a remote mount, or none if no other is open. */
function descriptorsToClose(): Int32Array {
  const isLocal = (descriptor: number) => {
    try {
      return !remoteMountAt(decodeName(readlinkSync(`/proc/self/fd/${descriptor}`, 'buffer')));
    } catch {
      return true;
    }
  };
  const all = readdirSync('/proc/self/fd').map(Number);
  const local = all.filter(isLocal);
  return Int32Array.from(local.length < all.length ? local : []);
}

async function haveThreadsEnded(): Promise<boolean> {
  let hasWorkers = true;
  void endWorkers().then(() => (hasWorkers = false));
  const hasCalls = () => process.getActiveResourcesInfo().some((kind) => /^(FSReq|CloseReq)/.test(kind));
  for (let waitedMs = 0; waitedMs < PATIENCE_MS; waitedMs += LOOK_MS) {
    await delay(waitedMs === 0 ? 0 : LOOK_MS);
    if (!hasWorkers && !hasCalls()) return true;
  }
  return false;
}
