// Work on many small files, with so many under way that the round trips do not count.
import { contentOf } from '../../base/files/content.ts';
import { addToSample, type Digest, sampleRanges } from '../../base/files/fingerprint.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import { inBackground } from '../../base/jobs/waiting.ts';
import { decodeName } from '../../base/text/names.ts';
import type { Device, KnownFile, SmallFile } from '../device.ts';
import {
  createGeneralInspector,
  type Inspector,
  type InspectorOptions,
  type SizedFile,
} from '../inspector.ts';
import { ifAnswered } from './inspect.ts';
import type { Connection, Link } from './link.ts';
import type { Sftp } from './sftp.ts';
import { withNames } from './shell.ts';
import { writeFile } from './write.ts';

const FILES_AT_ONCE = 256;
const SEARCHED_AT_ONCE = 64;
const HASH_LINE = /^([0-9a-f]{64}) [ *](.*)$/s;

/** Opens a file that was seen to be a regular one, and has every request for it under way at once. */
async function readRanges(sftp: Sftp, path: string, ranges: readonly (readonly [number, number])[]) {
  const handle = await sftp.open(path, 'read');
  const reads: Promise<Buffer | undefined>[] = [];
  for (const [start, end] of ranges)
    for (let at = start; at < end; at += sftp.mostBytes)
      reads.push(inBackground(sftp.read(handle, at, Math.min(sftp.mostBytes, end - at))));
  const examining = sftp.statOpen(handle);
  void sftp.close(handle);
  const [stat, ...pieces] = await Promise.all([examining, ...reads]);
  return { stat, data: Buffer.concat(pieces.filter((piece) => piece !== undefined)) };
}

export function readMany(link: Link, files: readonly KnownFile[], signal?: AbortSignal) {
  return mapLimited(files, FILES_AT_ONCE, ({ path, stat: known }) =>
    link
      .use(async ({ sftp }) => {
        const { stat, data } = await readRanges(sftp, path, [[0, known.size]]);
        const isKnown = stat.size === known.size && stat.mtimeMs === Math.floor(known.mtimeMs / 1000) * 1000;
        return isKnown && data.length === known.size ? data : undefined;
      }, signal)
      .catch(() => undefined),
  );
}

export async function writeMany(link: Link, files: readonly SmallFile[], signal?: AbortSignal) {
  const written = new Set<SmallFile>();
  await mapLimited(files, FILES_AT_ONCE, (file) =>
    writeFile(link, file.path, contentOf(file.data), { ...file, signal }).then(
      () => written.add(file),
      () => {},
    ),
  );
  return written;
}

/** By path. A file that the server could not hash is left out. */
async function hashThere(
  { shells, findFacts }: Connection,
  files: readonly SizedFile[],
  signal?: AbortSignal,
) {
  const digests = new Map<string, Digest | undefined>();
  if (!shells || !findFacts) return digests;
  const sizes = new Map(files.map(({ path, size }) => [path, size]));
  const printed = await shells.run(
    withNames([...sizes.keys()], 'sha256sum -z -- "$@" 2>/dev/null; :'),
    signal,
  );
  await mapLimited(decodeName(printed).split('\0'), FILES_AT_ONCE, async (line) => {
    const [, hex = '', path = ''] = HASH_LINE.exec(line) ?? [];
    const stat = sizes.has(path) ? await findFacts(path, false) : undefined;
    if (!stat) return;
    const hash = Buffer.from(hex, 'hex').toString('base64');
    digests.set(
      path,
      stat.size === sizes.get(path)
        ? { hash, identity: `${files[0]?.device.handle}${stat.identity}` }
        : undefined,
    );
  });
  return digests;
}

export function createServerInspector(device: Device, link: Link, options: InspectorOptions): Inspector {
  const { signal, onBytes } = options;
  const general = createGeneralInspector(device, options, SEARCHED_AT_ONCE);
  return {
    ...general,
    samples: (files) =>
      mapLimited(files, FILES_AT_ONCE, ({ path, size }) =>
        link
          .use(
            async ({ sftp }) => addToSample(0, (await readRanges(sftp, path, sampleRanges(size))).data),
            signal,
          )
          .catch((error: Error) => (signal?.aborted ? Promise.reject(error) : error)),
      ),
    async digests(files) {
      const hashed = await link.use((connection) => ifAnswered(hashThere(connection, files, signal)), signal);
      const left = files.filter(({ path }) => !hashed?.has(path));
      const others = (await general.digests(left)).values();
      return files.map(({ path, size }) => {
        if (!hashed?.has(path)) return others.next().value;
        onBytes?.(size);
        return hashed.get(path);
      });
    },
  };
}
