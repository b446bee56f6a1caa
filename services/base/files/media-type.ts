import mime from 'mime';

/** The MIME type that a name's extension stands for. A name without an extension has none. */
export function mediaTypeOf(name: string): string | undefined {
  const extension = /[^/]\.([^./]+)$/.exec(name)?.[1];
  return (extension && mime.getType(extension)) || undefined;
}
