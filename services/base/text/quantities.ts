const UNITS = ['K', 'M', 'G', 'T', 'P'];

/** Powers of 1024, in at most five characters: `999B`, `1.5K`, `120M`. */
export function formatSize(bytes: number): string {
  if (bytes < 1024) return `${Math.round(bytes)}B`;
  let value = bytes / 1024;
  let unit = 0;
  for (; value >= 1023.5 && unit < UNITS.length - 1; unit++) value /= 1024;
  return `${value.toFixed(value < 9.95 ? 1 : 0)}${UNITS[unit]}`;
}

const twoDigits = (value: number) => String(value).padStart(2, '0');

/** Local time, as `2026-01-31 14:05`. */
export function formatDate(milliseconds: number): string {
  const date = new Date(milliseconds);
  if (Number.isNaN(date.getTime())) return '?';
  const day = `${date.getFullYear()}-${twoDigits(date.getMonth() + 1)}-${twoDigits(date.getDate())}`;
  return `${day} ${twoDigits(date.getHours())}:${twoDigits(date.getMinutes())}`;
}

/** `4:05`, or `1:04:05` from an hour on. */
export function formatDuration(milliseconds: number): string {
  const seconds = Math.round(milliseconds / 1000);
  const minutes = Math.floor(seconds / 60);
  const lead = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${twoDigits(minutes % 60)}`;
  return `${lead}:${twoDigits(seconds % 60)}`;
}

/** Groups digits by hand, because the first use of `Intl` costs more than the first frame. */
export function formatNumber(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** `1 file`, `1,200 files`. */
export function formatCount(count: number, singular: string, plural = `${singular}s`): string {
  return `${formatNumber(count)} ${count === 1 ? singular : plural}`;
}

/** `rwxr-sr-x` */
export function formatPermissions(mode: number): string {
  const letters = [...'rwxrwxrwx'].map((letter, at) => (mode & (0o400 >> at) ? letter : '-'));
  for (const [at, special] of [...'sst'].entries()) {
    if (mode & (0o4000 >> at))
      letters[at * 3 + 2] = letters[at * 3 + 2] === 'x' ? special : special.toUpperCase();
  }
  return letters.join('');
}
