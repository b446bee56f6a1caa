import { isCancellation } from '../../services/base/errors/failure.ts';
import type { Content } from '../../services/base/files/content.ts';
import { escapeText } from '../../services/base/text/escape.ts';
import type { Place } from '../../services/devices/device.ts';
import { childOf, locationOf } from '../../services/devices/place.ts';
import { addExamples } from './shell/examples.ts';
import { reportError, writeOutput } from './shell/output.ts';
import { forEachLocation, withWorkspace } from './shell/workspace.ts';
import type { Define } from './subcommands.ts';

interface Options {
  readonly decompress?: boolean;
}

export const define: Define = (command) => {
  command
    .description('print files, from any device')
    .argument('<LOCATION...>')
    .option('-z, --decompress', 'decompress gzip, xz, zstd, bzip2 and lz4; print other files as they are')
    .action((locations: string[], options: Options) =>
      withWorkspace(command, (workspace) =>
        forEachLocation(locations, async (location) => print(await workspace.resolve(location), options)),
      ),
    );
  addExamples(command, [
    ['purser cat safe.cdb/db.sql | psql', 'restore from a vault with no plaintext on disk'],
    ['purser cat -z /var/log/syslog* | less', 'rotated logs, compressed or not'],
    ['purser cat mix.xspf/ > all.mp3', "a result set's files, in order"],
  ]);
};

async function print(place: Place, options: Options): Promise<void> {
  const { device, path } = place;
  if (device.references && path === '/') {
    for (const entry of device.references.all().map((reference) => childOf(place, reference))) {
      await print(entry, options).catch((error) => {
        if (isCancellation(error)) throw error;
        reportError(error, locationOf(entry));
      });
    }
    return;
  }
  const content = options.decompress
    ? (await import('../../services/devices/read-decompressed.ts')).readDecompressed(place)
    : device.read(path);
  for await (const chunk of process.stdout.isTTY ? escapeForTerminal(content) : content)
    await writeOutput(chunk);
}

async function* escapeForTerminal(content: Content): AsyncIterable<string> {
  const decoder = new TextDecoder();
  const escapeLines = (text: string) => text.replace(/[^\t\r\n]+|\r(?!\n|$)/g, escapeText);
  for await (const chunk of content) yield escapeLines(decoder.decode(chunk, { stream: true }));
  yield decoder.decode();
}
