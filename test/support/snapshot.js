import { lstatSync, readdirSync, readFileSync } from 'node:fs';

/** Differs after any change under the folders, even one that was taken back. */
export function snapshot(...folders) {
  const paths = folders.flatMap((top) => [
    top,
    ...readdirSync(top, { recursive: true }).map((name) => `${top}/${name}`),
  ]);
  return Object.fromEntries(
    paths.map((path) => {
      const stats = lstatSync(path);
      return [path, [stats.ctimeMs, stats.mode, stats.isFile() && readFileSync(path, 'base64')].join(' ')];
    }),
  );
}
