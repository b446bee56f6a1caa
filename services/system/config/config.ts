import type { Role } from '../../base/text/styles.ts';
import type { WipeMode } from '../../base/wiping/modes.ts';

export interface HelperConfig {
  /** A name pattern, a MIME pattern (`image/*`), or both. */
  readonly name?: string;
  readonly mime?: string;
  readonly command: string;
  readonly input: 'path' | 'url' | 'stdin' | 'gateway';
  /** Whether the program may change the file. */
  readonly writes: boolean;
}

export const COLUMNS = ['size', 'modified', 'mode', 'owner', 'group'] as const;

/** `screen` waits for a key afterwards, `quiet` only after a failure, and `set` lists the printed paths. */
export type CommandOutput = 'screen' | 'quiet' | 'set';

export interface CommandConfig {
  readonly run: string;
  readonly title?: string;
  readonly output: CommandOutput;
}

/** The id of `[commands.NAME]`, for binding it to a key. */
export const userCommandId = (name: string) => `user.${name}`;

/** Keys are spelled as in config.toml. */
export interface Config {
  readonly keymap: 'classic' | 'vim';
  readonly show_hidden: boolean;
  readonly columns: readonly (typeof COLUMNS)[number][];
  readonly theme: Readonly<Partial<Record<Role, string>>> & {
    readonly name: 'default' | 'mc';
    /** By default, names follow LS_COLORS unless the theme gives the pane a background. */
    readonly ls_colors?: boolean;
  };
  readonly remember_folders: boolean;
  readonly mouse: boolean;
  readonly confirm_irreversible: boolean;
  /** Context, then key, then command id. */
  readonly keys: Readonly<Record<string, Readonly<Record<string, string>>>>;
  readonly wipe: { readonly mode: WipeMode; readonly pause_ms: number };
  readonly vault: {
    /** 0 never locks. */
    readonly lock_after_minutes: number;
    readonly trial_min_bytes: number;
    readonly trial_max_bytes: number;
  };
  readonly log: { readonly enabled: boolean };
  readonly remote: { readonly ssh?: string };
  readonly helpers: readonly HelperConfig[];
  readonly commands: Readonly<Record<string, CommandConfig>>;
  readonly gateway: {
    readonly users_file?: string;
    readonly realm: string;
    readonly message: string;
    readonly status: 401 | 407;
    /** By default, the headers that go with `status`. */
    readonly challenge_header?: string;
    readonly credentials_header?: string;
    readonly session_minutes: number;
    readonly max_sessions: number;
    readonly max_upload_bytes: number;
  };
}

export const DEFAULT_CONFIG: Config = {
  keymap: 'classic',
  show_hidden: false,
  columns: ['size', 'modified'],
  theme: { name: 'default' },
  remember_folders: true,
  mouse: true,
  confirm_irreversible: true,
  keys: {},
  wipe: { mode: 'fips', pause_ms: 0 },
  vault: { lock_after_minutes: 15, trial_min_bytes: 256, trial_max_bytes: 1024 * 1024 },
  log: { enabled: false },
  remote: {},
  helpers: [],
  commands: {},
  gateway: {
    realm: 'Purser',
    message: 'Sign in to see these files.',
    status: 401,
    session_minutes: 720,
    max_sessions: 256,
    max_upload_bytes: 1024 ** 3,
  },
};
