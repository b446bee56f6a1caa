// Runs the codecs of the table: in Node where it has one, else through the system's program.
import { refusal } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import { outputOf } from '../programs/output.ts';
import { type CommandLine, firstInstalled } from '../programs/program.ts';
import type { Codec, DecompressOptions, ReadFrom } from './codecs.ts';
import { gzip } from './deflate.ts';
import { checksumMismatch, dataCutOff, dataDamaged, trailingBytes } from './errors.ts';
import { gunzip } from './gunzip.ts';
import { NODE_HAS_ZSTD, unzstd, zstd } from './zstd.ts';

/** More threads would take hundreds of megabytes. */
const THREADS: Partial<Record<Codec['name'], string[]>> = { xz: ['-T1'], zstd: ['-T2'] };
const SAYS_CUT_OFF = /unexpected end|premature end|ends unexpectedly|unfinished|truncated|cannot read/i;
const SAYS_NO_MEMORY = /memory/i;

const isInNode = ({ name }: Codec) => name === 'gzip' || (name === 'zstd' && NODE_HAS_ZSTD);

function notInstalled({ name, package: wanted }: Codec, location?: string): Error {
  return refusal(
    `This needs the program ${name}, which is not installed. Install the package ${wanted}.`,
    location,
  );
}

/** For use before work begins that could not be finished without the codec. */
export async function checkAvailable(codec: Codec, location?: string): Promise<void> {
  if (!isInNode(codec) && !(await firstInstalled([codec.name]))) throw notInstalled(codec, location);
}

/** Gives all that precedes any damage, and then fails with `DAMAGED` or `CHECKSUM`. */
export function decompress(codec: Codec, readFrom: ReadFrom, options: DecompressOptions): Content {
  if (!isInNode(codec)) return decompressByProgram(codec, readFrom(), options);
  return codec.name === 'gzip' ? gunzip(readFrom, options) : unzstd(readFrom(), options);
}

export function decompressByProgram(
  codec: Codec,
  input: Content,
  { location, isStrict }: DecompressOptions,
  flags: readonly string[] = [],
): Content {
  const { name } = codec;
  return outputOf([name, '-dc', ...flags], {
    input,
    notInstalled: () => notInstalled(codec, location),
    judge({ failed, said }) {
      if (!failed)
        return isStrict && /trailing|undecodable/i.test(said) ? trailingBytes(name, location) : undefined;
      if (SAYS_CUT_OFF.test(said)) return dataCutOff(name, location);
      if (SAYS_NO_MEMORY.test(said) || said === '') return refusal(`${failed} ${said}`.trim(), location);
      return (/checksum/i.test(said) ? checksumMismatch : dataDamaged)(name, location);
    },
  });
}

/** At the usual level of the format's own program. */
export async function* compress(codec: Codec, input: Content): Content {
  if (codec.name === 'gzip') return yield* gzip(input);
  // Node compresses zstd on one core, and the program on two.
  if (isInNode(codec) && !(await firstInstalled([codec.name]))) return yield* zstd(input);
  const command: CommandLine = [codec.name, '-c', ...(THREADS[codec.name] ?? [])];
  yield* outputOf(command, {
    input,
    notInstalled: () => notInstalled(codec),
    judge: ({ failed, said }) => (failed ? refusal(`${failed} ${said}`.trim()) : undefined),
  });
}
