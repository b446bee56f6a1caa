import { badUsage } from '../services/base/errors/failure.ts';
import { startReading } from '../services/devices/disk/list-by-name.ts';
import { processArguments } from './cli/shell/arguments.ts';
import { commanderInvocation } from './invocation.ts';

const NO_TERMINAL =
  'The commander needs a terminal (over SSH, use ssh -t). In a script, use a subcommand such as ls, cp, find or wipe: see purser --help.';
/** These start threads of their own, and each one in Node's pool takes time to start and to end. */
const SCANS = ['ls', 'find', 'du'];

async function main(): Promise<void> {
  const args = processArguments();
  // Read on first use. The usual four threads are too few to share out among mounts that may hang.
  if (!SCANS.includes(args[0] ?? '')) process.env.UV_THREADPOOL_SIZE ??= '20';
  const askpassSocket = process.env.PURSER_ASKPASS_SOCKET;
  if (askpassSocket)
    return (await import('../services/devices/remote/askpass.ts')).passQuestionOn(
      askpassSocket,
      args[0] ?? '',
    );
  const invocation = commanderInvocation(args);
  if (!invocation) return (await import('./cli/program.ts')).runProgram(args);
  startReading(invocation.locations[0] ?? '.');
  if (!process.stdin.isTTY || !process.stdout.isTTY || process.env.TERM === 'dumb')
    throw badUsage(NO_TERMINAL);
  return (await import('./commander.ts')).runCommander(invocation);
}

main().catch(async (error) => (await import('./cli/shell/output.ts')).reportError(error));
