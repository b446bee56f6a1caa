import manifest from '../../package.json' with { type: 'json' };
import { escapeText } from '../../services/base/text/escape.ts';
import { isSingleFile } from '../../services/system/installation.ts';
import { whyNoAddon } from '../../services/system/native/addon.ts';
import { writeOutput } from './shell/output.ts';

export async function printVerboseVersion(): Promise<void> {
  const reason = whyNoAddon();
  const lines = [
    manifest.version,
    `node: ${process.versions.node} on ${process.platform}-${process.arch}${isSingleFile() ? ', inside the single file' : ''}`,
    `system calls: ${reason ? `Node's own, without the addon (${escapeText(reason)})` : 'native addon'}`,
  ];
  await writeOutput(`${lines.join('\n')}\n`);
}
