import { badUsage } from '../../services/base/errors/failure.ts';
import { containerTypeByName } from '../../services/devices/containers.ts';
import type { Workspace } from '../../services/devices/workspace.ts';
import type { Gateway, GatewayOptions } from '../../services/gateway/gateway.ts';
import { withoutBrackets } from '../../services/gateway/http/addresses.ts';
import { addExamples } from './shell/examples.ts';
import { warn, writeLines } from './shell/output.ts';
import { withWorkspace } from './shell/workspace.ts';
import type { Define } from './subcommands.ts';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];

export const define: Define = (command) => {
  command
    .description('share a folder, vault or result set with a browser or a media player')
    .argument('<LOCATION>')
    .option(
      '--port <N>',
      'listen on this port; 0 takes any (default: 8377, or any if that is taken)',
      parsePort,
    )
    .option(
      '--host <H>',
      'listen on this address instead of loopback; the traffic is not encrypted',
      parseHost,
    )
    .option('--upload', 'accept new files')
    .option('--relay', 'fetch the remote tracks of a result set for the client')
    .option('--hidden', 'also share names that start with a dot')
    .action((location: string, options: GatewayOptions) =>
      withWorkspace(command, (workspace) => serve(workspace, location, options)),
    );
  addExamples(command, [
    ['purser serve mix.xspf/', 'print a URL for a browser, then one for a player'],
    ['purser serve safe.cdb/inbox --upload', 'receive files straight into a vault'],
  ]);
};

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw badUsage(`"${text}" is not a port. Give --port a number from 0 to 65535.`);
}

/** To the system an empty host means every address, which an unset shell variable must not bring about. */
function parseHost(text: string): string {
  const host = withoutBrackets(text);
  if (/^[\w.:-]+$/.test(host)) return host;
  throw badUsage(`"${text}" is not a host. Give --host a name or an address of this machine.`);
}

async function serve(workspace: Workspace, location: string, options: GatewayOptions): Promise<void> {
  const { startGateway } = await import('../../services/gateway/gateway.ts');
  (await import('../../services/system/mounts/guard-calls.ts')).guardCalls();
  const { endIfMountIsDead } = await import('../../services/system/processes/end-process.ts');
  const gateway = await startGateway(workspace, await workspace.resolve(location), options);
  for (const signal of STOP_SIGNALS) process.once(signal, gateway.stop);
  try {
    await writeLines([gateway.pageUrl, gateway.playlistUrl]);
    explain(gateway, location);
    if ((await gateway.ended) === 'closed') warn('The vault has locked, so sharing has stopped.');
  } finally {
    endIfMountIsDead(0);
    await gateway.stop();
    for (const signal of STOP_SIGNALS) process.off(signal, gateway.stop);
  }
}

function explain({ title, origin, fileUrl, tunnel, warning, hasUsers }: Gateway, location: string): void {
  if (fileUrl && containerTypeByName(title))
    warn(`This shares the file itself. For what is in it, serve ${location}/`);
  if (warning) warn(warning);
  if (tunnel) warn(`From another machine, first run: ${tunnel}`);
  if (hasUsers) warn(`Named users sign in at ${origin}/`);
  warn(`Sharing ${title} with whoever has these URLs. Ctrl+C stops.`);
}
