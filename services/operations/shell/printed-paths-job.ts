import { posix } from 'node:path';
import type { Readable } from 'node:stream';
import { refusal } from '../../base/errors/failure.ts';
import { decodeName } from '../../base/text/names.ts';
import { formatCount } from '../../base/text/quantities.ts';
import type { Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { referenceTo } from '../../devices/result-set/reference.ts';
import type { ResultSet } from '../../devices/result-set/result-set.ts';
import type { CommandLine } from '../../system/programs/program.ts';
import { startInFolder } from '../../system/programs/start-in-folder.ts';

const MOST_PATH_BYTES = 4096;
const ERROR_BYTES_KEPT = 2000;
const STATS_AT_ONCE = 64;

/** The paths are ended by NULs if there is one where the first path could end, and otherwise by line breaks. */
async function* pathsPrinted(output: Readable): AsyncIterable<string[]> {
  let separator: string | undefined;
  let rest = '';
  const decode = (paths: string[]) =>
    paths.filter(Boolean).map((path) => decodeName(Buffer.from(path, 'latin1')));
  for await (const chunk of output.setEncoding('latin1')) {
    rest += chunk;
    separator ??= ['\0', '\n'].find((character) => rest.includes(character));
    const paths = rest.split(separator ?? '\0');
    rest = paths.pop() ?? '';
    yield decode(paths);
    if (rest.length > MOST_PATH_BYTES)
      throw refusal('The command printed a line that is too long for a path.');
  }
  yield decode([rest]);
}

/** Runs `command` in `folder`, without a terminal, and streams the paths that it prints into `results`. */
export function printedPathsJob(title: string, command: CommandLine, folder: Place, results: ResultSet): Job {
  const { device } = folder;

  async function referenceFor(printed: string) {
    let path = posix.resolve(folder.path, printed);
    // After a link, `..` leads elsewhere than the text suggests.
    if (printed.split('/').includes('..')) {
      const whole = printed.startsWith('/') ? printed : `${folder.path}/${printed}`;
      path = posix.join((await device.realPath?.(posix.dirname(whole))) ?? '', posix.basename(whole));
    }
    return referenceTo({ device, path }, (await device.stat(path)).kind);
  }

  return {
    title,
    changesFiles: false,
    uses: [results],
    async run({ signal, progress, checkpoint, note }) {
      const { child, ended } = await startInFolder(folder.path, command, {
        stdio: ['ignore', 'pipe', 'pipe'],
        // In a group of its own, a whole pipeline can be stopped, and none of it draws over the panes.
        detached: true,
      });
      ended.catch(() => {});
      let complaints = '';
      child.stderr?.on('data', (chunk) => {
        complaints = (complaints + chunk).slice(-ERROR_BYTES_KEPT);
      });
      function stop(): void {
        child.stdout?.destroy();
        child.stderr?.destroy();
        try {
          if (child.pid) process.kill(-child.pid);
        } catch {
          // It has ended by itself.
        }
      }
      signal.addEventListener('abort', stop);

      const unknown = { count: 0, first: '' };
      try {
        for await (const paths of child.stdout ? pathsPrinted(child.stdout) : []) {
          for (let start = 0; start < paths.length; start += STATS_AT_ONCE) {
            await checkpoint();
            const batch = paths.slice(start, start + STATS_AT_ONCE);
            const found = await Promise.all(batch.map((path) => referenceFor(path).catch(() => undefined)));
            const references = found.filter((reference) => reference !== undefined);
            results.references.gather(references);
            progress.files += references.length;
            unknown.count += found.length - references.length;
            unknown.first ||= batch[found.indexOf(undefined)] ?? '';
          }
        }
        const trouble = await ended;
        signal.throwIfAborted();
        // grep ends with status 1, and no word, when it finds nothing.
        if (trouble && (complaints || child.exitCode !== 1)) note(trouble);
      } catch (error) {
        stop();
        throw signal.aborted ? signal.reason : error;
      } finally {
        signal.removeEventListener('abort', stop);
      }
      for (const line of complaints.split('\n')) if (line) note(line);
      if (unknown.count > 0)
        note(`Left out ${formatCount(unknown.count, 'line')} that named no file, such as: ${unknown.first}`);
    },
  };
}
