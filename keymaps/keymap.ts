/** Key to command id. Keys that are pressed one after the other are separated by a space. */
export type Bindings = Readonly<Record<string, string>>;

/** Bindings by context: `pane`, `viewer`. The user's `[keys.CONTEXT]` tables have the same form. */
export type Keymap = Readonly<Record<string, Bindings>>;

/** Bound to this, a key does nothing. */
export const UNBOUND = 'none';
