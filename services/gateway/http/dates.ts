// The three forms of a date in RFC 9110, section 5.6.7. `Date.parse` takes nearly anything, and reads
// the third form as local time.
const DAY = '(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)';
const LONG_DAY = '(?:Mon|Tues|Wednes|Thurs|Fri|Satur|Sun)day';
const MONTH = '(?<month>[A-Z][a-z]{2})';
const TIME = '(?<time>\\d\\d:\\d\\d:\\d\\d)';
const FORMS = [
  `${DAY}, (?<day>\\d\\d) ${MONTH} (?<year>\\d{4}) ${TIME} GMT`,
  `${LONG_DAY}, (?<day>\\d\\d)-${MONTH}-(?<year>\\d\\d) ${TIME} GMT`,
  `${DAY} ${MONTH} (?<day>[ \\d]\\d) ${TIME} (?<year>\\d{4})`,
].map((form) => new RegExp(`^${form}$`));

/** NaN, which fails every comparison, for all but one valid date. */
export function parseHttpDate(header = ''): number {
  const fields = FORMS.map((form) => form.exec(header)?.groups).find(Boolean);
  const { day = '', month, year = '', time } = fields ?? {};
  const date = `${day.replace(' ', '0')} ${month} ${year.length === 2 ? withCentury(year) : year} ${time} GMT`;
  const ms = Date.parse(date);
  // 31 February would pass as a day in March.
  return new Date(ms).toUTCString().endsWith(date) ? ms : Number.NaN;
}

/** The latest such year that is at most 50 years ahead. */
function withCentury(year: string): number {
  const latest = new Date().getUTCFullYear() + 50;
  return latest - ((latest - Number(year)) % 100);
}
