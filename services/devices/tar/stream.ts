import { refusal } from '../../base/errors/failure.ts';
import type { ByteReader } from '../../base/files/byte-reader.ts';
import { type Content, collect } from '../../base/files/content.ts';
import { type Codec, codecOfHead } from '../../system/codecs/codecs.ts';
import { decompress } from '../../system/codecs/streams.ts';
import type { LoadContext } from '../archive/catalog.ts';
import type { Place } from '../device.ts';
import { locationOf } from '../place.ts';
import { readEntries, type TarEntry } from './entries.ts';
import { BLOCK_BYTES, isHeader } from './header.ts';

/** An archive whose entries follow each other, each before its content. */
export interface EntryStream {
  /** Its bytes from the start, where they are not simply those of its file. */
  readonly unpack?: () => Content;
  readEntries(reader: ByteReader, context: LoadContext): AsyncIterable<TarEntry>;
}

const OTHER_COMPRESSIONS = { 'compress (.Z)': /^\x1f\x9d/, lzip: /^LZIP/, lzop: /^\x89LZO/ };

/** By the first bytes, since browsers unpack a download and keep its name. */
export async function codecOfTar(file: Place): Promise<Codec | undefined> {
  const head = await collect(file.device.read(file.path, { end: BLOCK_BYTES }));
  if (isHeader(head)) return undefined;
  const [name] =
    Object.entries(OTHER_COMPRESSIONS).find(([, magic]) => magic.test(head.toString('latin1'))) ?? [];
  if (name) {
    throw refusal(
      `This is compressed with ${name}, which its name does not say. Correct its ending.`,
      locationOf(file),
    );
  }
  return codecOfHead(head);
}

export async function streamOfTar({ file, location }: LoadContext): Promise<EntryStream> {
  const codec = await codecOfTar(file);
  const readFrom = (start?: number) => file.device.read(file.path, { start });
  return { readEntries, unpack: codec && (() => decompress(codec, readFrom, { location })) };
}
