type Write = (parts: readonly Uint8Array[], position: number) => Promise<void>;

interface Gathered {
  readonly parts: Uint8Array[];
  end: number;
  readonly written: Promise<void>;
}

const SMALL_BYTES = 64 * 1024;

/**
 * Small writes that follow each other in the file, within one turn of the event loop, share a system call
 * and its outcome. A trip to the thread pool costs more than sealing a small file.
 */
export function gatherSmall(write: Write): Write {
  let open: Gathered | undefined;

  function begin(position: number): Gathered {
    const parts: Uint8Array[] = [];
    const written = new Promise(setImmediate).then(() => {
      if (open?.parts === parts) open = undefined;
      return write(parts, position);
    });
    return { parts, end: position, written };
  }

  return (parts, position) => {
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    if (length > SMALL_BYTES) return write(parts, position);
    if (open?.end !== position) open = begin(position);
    open.parts.push(...parts);
    open.end += length;
    return open.written;
  };
}
