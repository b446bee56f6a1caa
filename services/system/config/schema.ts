import * as v from 'valibot';
import { parseStyle, ROLES, STYLE_HELP } from '../../base/text/styles.ts';
import { parseWipeMode, WIPE_MODE_NAMES } from '../../base/wiping/modes.ts';
import { COLUMNS, type Config, DEFAULT_CONFIG as defaults } from './config.ts';

const flag = (fallback: boolean) => v.optional(v.boolean(), fallback);
const amount = (fallback: number, least = 0) =>
  v.optional(v.pipe(v.number(), v.finite(), v.minValue(least)), fallback);
const count = (fallback: number, least = 0) =>
  v.optional(v.pipe(v.number(), v.integer(), v.minValue(least)), fallback);
const words = v.pipe(v.string(), v.nonEmpty('It must not be empty.'));
const headerName = v.pipe(
  v.string(),
  v.regex(/^[\w-]+$/, 'A header name has letters, digits and dashes only.'),
);

const columns = v.pipe(
  v.array(v.picklist(COLUMNS)),
  v.check((names) => new Set(names).size === names.length, 'Name each column once.'),
);

const style = v.pipe(
  v.string(),
  v.check((text) => parseStyle(text) !== undefined, STYLE_HELP),
);

const theme = v.strictObject({
  ...v.entriesFromList(ROLES, v.optional(style)),
  name: v.optional(v.picklist(['default', 'mc']), defaults.theme.name),
  ls_colors: v.optional(v.boolean()),
});

const wipe = v.strictObject({
  mode: v.pipe(
    v.optional(v.picklist(WIPE_MODE_NAMES), 'default'),
    v.transform((name) => parseWipeMode(name, defaults.wipe.mode)),
  ),
  pause_ms: amount(defaults.wipe.pause_ms),
});

const vault = v.strictObject({
  lock_after_minutes: amount(defaults.vault.lock_after_minutes),
  trial_min_bytes: count(defaults.vault.trial_min_bytes),
  trial_max_bytes: count(defaults.vault.trial_max_bytes),
});

const helper = v.pipe(
  v.strictObject({
    name: v.optional(words),
    mime: v.optional(words),
    command: words,
    input: v.optional(v.picklist(['path', 'url', 'stdin', 'gateway']), 'path'),
    writes: flag(false),
  }),
  v.check(({ name, mime }) => Boolean(name ?? mime), 'A helper needs a name pattern or a mime type.'),
);

const commandName = v.pipe(
  v.string(),
  v.regex(/^[\w-]+$/, "A command's name has letters, digits and dashes only."),
);
const command = v.strictObject({
  run: words,
  title: v.optional(words),
  output: v.optional(v.picklist(['screen', 'quiet', 'set']), 'screen'),
});

const gateway = v.strictObject({
  users_file: v.optional(words),
  realm: v.optional(words, defaults.gateway.realm),
  message: v.optional(words, defaults.gateway.message),
  status: v.optional(v.picklist([401, 407]), defaults.gateway.status),
  challenge_header: v.optional(headerName),
  credentials_header: v.optional(headerName),
  session_minutes: amount(defaults.gateway.session_minutes),
  max_sessions: count(defaults.gateway.max_sessions, 1),
  max_upload_bytes: count(defaults.gateway.max_upload_bytes, 1),
});

export const configSchema: v.GenericSchema<unknown, Config> = v.strictObject({
  keymap: v.optional(v.picklist(['classic', 'vim']), defaults.keymap),
  show_hidden: flag(defaults.show_hidden),
  columns: v.optional(columns, [...defaults.columns]),
  theme: v.optional(theme, {}),
  remember_folders: flag(defaults.remember_folders),
  mouse: flag(defaults.mouse),
  confirm_irreversible: flag(defaults.confirm_irreversible),
  keys: v.optional(v.record(v.string(), v.record(v.string(), v.string())), {}),
  wipe: v.optional(wipe, {}),
  vault: v.optional(vault, {}),
  log: v.optional(v.strictObject({ enabled: flag(defaults.log.enabled) }), {}),
  remote: v.optional(v.strictObject({ ssh: v.optional(words) }), {}),
  helpers: v.optional(v.array(helper), []),
  commands: v.optional(v.record(commandName, command), {}),
  gateway: v.optional(gateway, {}),
});
