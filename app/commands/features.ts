import type { Config } from '../../services/system/config/config.ts';
import { archives } from './archives/index.ts';
import { browsing } from './browsing/index.ts';
import { cleanup } from './cleanup/index.ts';
import type { Command, Feature } from './command.ts';
import { files } from './files/index.ts';
import { gateway } from './gateway/index.ts';
import { helpers } from './helpers/index.ts';
import { jobs } from './jobs/index.ts';
import { listing } from './listing/index.ts';
import { program } from './program/index.ts';
import { recovery } from './recovery/index.ts';
import { search } from './search/index.ts';
import { sets } from './sets/index.ts';
import { shell, userCommands } from './shell/index.ts';
import { transfer } from './transfer/index.ts';
import { trash } from './trash/index.ts';
import { vault } from './vault/index.ts';
import { viewer } from './viewer/index.ts';
import { wipe } from './wipe/index.ts';

/** In the order of the help. */
export const FEATURES: readonly Feature[] = [
  program,
  browsing,
  listing,
  transfer,
  files,
  trash,
  wipe,
  viewer,
  helpers,
  shell,
  search,
  sets,
  vault,
  archives,
  cleanup,
  gateway,
  jobs,
  recovery,
];

const commandsOf = (features: readonly Feature[]): ReadonlyMap<string, Command> =>
  new Map(features.flatMap(({ commands }) => commands).map((command) => [command.id, command]));

export const COMMANDS = commandsOf(FEATURES);

/** Purser's own, and after them those that the config names. */
export function featuresFor(config: Config) {
  const features = [...FEATURES, userCommands(config)];
  return { features, commands: commandsOf(features) };
}
