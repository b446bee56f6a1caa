// The files under a folder, looked up by the ends of their paths and by their tags.
import { captionOf, isAudioName, type Track } from '../../base/audio/track.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import type { Place } from '../../devices/device.ts';
import { walk } from '../../devices/walk.ts';
import { readManyTags } from '../tags/read-tags.ts';
import { inGroups } from '../tags/tag-loader.ts';

export interface Match {
  readonly paths: readonly string[];
  /** How many names at the end of the path agree. */
  readonly depth: number;
}

export interface Library {
  /** The files that share the longest end with `path`. Audio files match whatever their format. */
  byPath(path: string): Match;
  /** The audio files with this title, or this "Artist - Title". The first call reads all tags. */
  byTitle(title: string): Promise<readonly string[]>;
  tagsOf(paths: readonly string[]): Promise<(Track | undefined)[]>;
}

/** Paths that end alike. They are divided by the folder above only when that is asked for. */
interface Ending {
  readonly paths: string[];
  above?: Map<string, Ending>;
}

const NOT_ASCII = /[^\0-\x7f]/;

/** Equal for texts that differ only in case and accents. */
export function fold(text: string): string {
  return (NOT_ASCII.test(text) ? text.normalize('NFD').replace(/[\u0300-\u036f]/g, '') : text).toLowerCase();
}

export const namesIn = (path: string) => path.split(/[/\\]+/).filter(Boolean);

/** No name has a slash in it, so the key of an audio file is no other file's. */
const keyOf = (name: string) => fold(isAudioName(name) ? `${name.slice(0, name.lastIndexOf('.'))}/` : name);

function add(endings: Map<string, Ending>, key: string, path: string): void {
  const ending = endings.get(key);
  if (ending) ending.paths.push(path);
  else endings.set(key, { paths: [path] });
}

export async function readLibrary(folder: Place, control: JobControl): Promise<Library> {
  const { device } = folder;
  const { signal, progress } = control;
  const byName = new Map<string, Ending>();
  Object.assign(progress, { files: 0, totalFiles: 0 });
  for await (const listings of walk(folder, { signal })) {
    await control.checkpoint();
    for (const {
      folder: { path },
      entries,
      errors,
    } of listings) {
      if (errors[0]) control.fail(device.handle + path, errors[0]);
      const prefix = path === '/' ? path : `${path}/`;
      for (const { name, kind } of entries)
        if (kind === 'file' || kind === 'link') add(byName, keyOf(name), prefix + name);
      progress.files += entries.length;
    }
  }

  async function tagsOf(paths: readonly string[]) {
    await control.checkpoint();
    const answers = await readManyTags(
      paths.map((path) => ({ device, path })),
      signal,
    );
    return answers.map((answer) => (answer instanceof Error ? undefined : answer));
  }

  async function readTitles(): Promise<Map<string, Ending>> {
    const titles = new Map<string, Ending>();
    const audio = [...byName].flatMap(([key, { paths }]) => (key.endsWith('/') ? paths : [])).sort();
    Object.assign(progress, { files: 0, totalFiles: audio.length });
    await inGroups(audio, async (paths) => {
      for (const [at, tags] of (await tagsOf(paths)).entries()) {
        for (const title of new Set([tags?.title, captionOf(tags)]))
          if (title) add(titles, fold(title), paths[at] as string);
      }
      progress.files += paths.length;
    });
    return titles;
  }

  let titles: Promise<Map<string, Ending>> | undefined;
  return {
    tagsOf,
    async byTitle(title) {
      titles ??= readTitles();
      return (await titles).get(fold(title))?.paths.toSorted() ?? [];
    },
    byPath(path) {
      const names = namesIn(path);
      let match: Match = { paths: [], depth: 0 };
      for (
        let ending = byName.get(keyOf(names.pop() ?? ''));
        ending;
        ending = ending.above.get(fold(names.pop() ?? '/'))
      ) {
        match = { paths: ending.paths, depth: match.depth + 1 };
        if (ending.above) continue;
        ending.above = new Map();
        for (const own of ending.paths)
          add(ending.above, fold(own.split('/').at(-1 - match.depth) ?? ''), own);
      }
      return match;
    },
  };
}
