/** Many small buffers as one, because a message between threads pays for each buffer in it. */
export interface Bundle {
  readonly bytes: Uint8Array;
  readonly lengths: readonly (number | undefined)[];
}

export function bundle(parts: readonly (Uint8Array | undefined)[]): Bundle {
  const bytes = Buffer.concat(parts.filter((part) => part !== undefined));
  return { bytes, lengths: parts.map((part) => part?.length) };
}

export function unbundle({ bytes, lengths }: Bundle): (Uint8Array | undefined)[] {
  let end = 0;
  return lengths.map((length) => {
    if (length === undefined) return undefined;
    end += length;
    return bytes.subarray(end - length, end);
  });
}
