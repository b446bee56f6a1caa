import type { Feature } from '../command.ts';
import { copyPath } from './copy-path.ts';
import { newFile, newFolder } from './create.ts';
import { rename } from './rename.ts';

export const files: Feature = {
  title: 'Names and folders',
  commands: [rename, newFolder, newFile, copyPath],
};
