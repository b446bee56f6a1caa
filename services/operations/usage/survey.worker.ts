import { parentPort } from 'node:worker_threads';
import { type HostFolder, readHostFolder } from './read-host-folder.ts';
import type { Reading } from './reading.ts';
import type { SurveyOptions } from './survey.ts';

export interface SurveyRequest extends SurveyOptions {
  /** The last is read first. */
  readonly folders: HostFolder[];
  /** Folders are begun for this long, but one at least. */
  readonly budgetMs: number;
}

const join = (folder: string, name: string) => (folder === '/' ? `/${name}` : `${folder}/${name}`);

function survey({ folders, budgetMs, descends, listsFiles = false, tracksAll = false }: SurveyRequest) {
  const readings: Reading[] = [];
  const deadline = performance.now() + budgetMs;
  for (let folder = folders.pop(); folder; folder = folders.pop()) {
    const reading = readHostFolder(folder, listsFiles, tracksAll);
    readings.push(reading);
    if (performance.now() >= deadline) break;
    for (const name of descends ? reading.folders : []) {
      const { key, path, fileSystem, crosses } = folder;
      folders.push({ key: join(key, name), path: join(path, name), fileSystem, crosses });
    }
  }
  return readings;
}

parentPort?.on('message', (request: SurveyRequest) => parentPort?.postMessage(survey(request)));
