import type { Feature } from '../command.ts';
import { copyPath } from './copy-path.ts';
import { mkdir } from './mkdir.ts';
import { rename } from './rename.ts';

export const files: Feature = { title: 'Names and folders', commands: [rename, mkdir, copyPath] };
