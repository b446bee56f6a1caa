/** Many small buffers as one, because a message between threads pays for each buffer in it. */
export interface Bundle {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly lengths: readonly (number | undefined)[];
}

/** Its memory is its own, so it can be handed over instead of copied. */
export function bundle(parts: readonly (Uint8Array | undefined)[]): Bundle {
  const bytes = new Uint8Array(parts.reduce((sum, part) => sum + (part?.length ?? 0), 0));
  let end = 0;
  for (const part of parts) {
    if (part) bytes.set(part, end);
    end += part?.length ?? 0;
  }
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
