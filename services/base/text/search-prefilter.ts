// The simplified BNDM search with 3-grams. It looks at about three bytes of each stretch as long as the
// text, and so is twice as quick as a regular expression.

/** The byte strings that one character of the text may be. */
export type Spellings = readonly Buffer[];

/** False only for bytes that cannot hold the text. */
export type Prefilter = (bytes: Uint8Array) => boolean;

/** Below this the steps are too short to gain anything. */
const LEAST_BYTES = 8;
const MOST_BYTES = 30;

export function prefilterOf(characters: readonly Spellings[]): Prefilter {
  const places = longestFixedRun(characters).slice(0, MOST_BYTES);
  if (places.length < LEAST_BYTES) return () => true;
  const masks = new Int32Array(256);
  for (const [at, allowed] of places.entries()) {
    for (const byte of allowed) masks[byte] = (masks[byte] as number) | (1 << (places.length - 1 - at));
  }
  return (bytes) => occurs(bytes, masks, places.length);
}

/** The bytes allowed at each place of the longest stretch whose length is the same in every spelling. */
function longestFixedRun(characters: readonly Spellings[]): number[][] {
  let longest: number[][] = [];
  let run: number[][] = [];
  for (const forms of characters) {
    const length = forms[0]?.length ?? 0;
    if (forms.some((form) => form.length !== length)) run = [];
    else for (let at = 0; at < length; at++) run.push(forms.map((form) => form.readUInt8(at)));
    if (run.length > longest.length) longest = run;
  }
  return longest;
}

function occurs(bytes: Uint8Array, masks: Int32Array, length: number): boolean {
  const maskAt = (at: number) => masks[bytes[at] as number] as number;
  for (let last = length - 1; last < bytes.length; ) {
    let alive = (maskAt(last) << 2) & (maskAt(last - 1) << 1) & maskAt(last - 2);
    let at = last - 2;
    while (alive !== 0) {
      if (at === last - length + 1) return true;
      alive = (alive << 1) & maskAt(--at);
    }
    last = at + length;
  }
  return false;
}
