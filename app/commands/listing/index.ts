import type { Feature } from '../command.ts';
import { chooseColumns } from './columns.ts';
import { filterCommands } from './filter.ts';
import { markCommands } from './marks.ts';
import { sortCommands } from './sort.ts';

export const listing: Feature = {
  title: 'Marking, filtering and sorting',
  commands: [...markCommands, ...filterCommands, ...sortCommands, chooseColumns],
};
