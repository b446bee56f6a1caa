/** In stored order and with repeats, which the oldest sparse format relies on. Values are bytes. */
export type PaxRecords = readonly (readonly [key: string, value: Buffer])[];

/** Each record is "LENGTH key=value\n". Undefined if one is malformed. */
export function parsePax(bytes: Buffer): PaxRecords | undefined {
  const records: [string, Buffer][] = [];
  for (let at = 0; at < bytes.length && bytes[at] !== 0; ) {
    const space = bytes.indexOf(' ', at);
    const end = at + Number(bytes.toString('latin1', at, space));
    const equals = bytes.indexOf('=', space);
    if (space < 0 || equals < 0 || !(equals < end) || bytes[end - 1] !== 0x0a) return undefined;
    records.push([bytes.toString('latin1', space + 1, equals), bytes.subarray(equals + 1, end - 1)]);
    at = end;
  }
  return records;
}

export function formatPax(records: PaxRecords): Buffer {
  return Buffer.concat(
    records.flatMap(([key, value]) => {
      const rest = ` ${key}=\n`.length + value.length;
      // The length counts its own digits.
      const length = rest + String(rest + String(rest).length).length;
      return [Buffer.from(`${length} ${key}=`), value, Buffer.from('\n')];
    }),
  );
}
