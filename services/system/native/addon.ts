// Loads the addon on first use. It is never needed: every caller has a way through Node as well.
import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import { loadAddonFile } from '../installation.ts';

/**
 * As in node:fs, `name` runs on Node's thread pool and `nameSync` on the caller's thread. `nameAlone` starts
 * a thread, for a call that may take long. It is not for workers, which can be ended under it.
 */
export type NativeCalls<Calls> = {
  [Name in keyof Calls & string as Name | `${Name}Alone`]: Calls[Name] extends (
    ...args: infer Args
  ) => infer Result
    ? (...args: Args) => Promise<Result>
    : never;
} & { [Name in keyof Calls & string as `${Name}Sync`]: Calls[Name] };

type Call<Result> = (...args: unknown[]) => Result;
type AsyncCall = Call<Promise<unknown>>;
type Row = [name: string, signature: string, runSync: Call<unknown>, run: AsyncCall, runAlone: AsyncCall];

interface Addon {
  readonly calls?: Record<string, Call<unknown>>;
  readonly whyAbsent?: string;
}

let addon: Addon | undefined;
let knownErrors: Map<number, [string, string]> | undefined;
let avoidsPool = () => false;

/** While `condition` holds, every call that would use Node's pool starts a thread instead. */
export function keepCallsOffPool(condition: () => boolean): void {
  avoidsPool = condition;
}

/** An error like those of node:fs, for a number of either sign that a batch reports for one of its files. */
export function systemError(errno: number, syscall: string, path?: string): NodeJS.ErrnoException {
  const number = Math.abs(errno);
  knownErrors ??= getSystemErrorMap();
  // libuv has no name for some, such as EDQUOT and ESTALE.
  const [code, words] = knownErrors.get(-number) ?? [
    Object.entries(constants.errno).find(([, value]) => value === number)?.[0] ?? 'UNKNOWN',
    `system error ${number}`,
  ];
  const message = `${code}: ${words}, ${syscall}${path === undefined ? '' : ` '${path}'`}`;
  return Object.assign(new Error(message), { errno: -number, code, syscall, path });
}

function wrap([name, signature, runSync, run, runAlone]: Row): [string, Call<unknown>][] {
  const pathIndex = signature.search(/[pf]/);
  function checked(result: unknown, args: unknown[]): unknown {
    if (typeof result !== 'number' || result >= 0) return result;
    const path = args[pathIndex];
    throw systemError(result, name, typeof path === 'string' ? path : undefined);
  }
  return [
    [name, async (...args) => checked(await (avoidsPool() ? runAlone : run)(...args), args)],
    [`${name}Alone`, async (...args) => checked(await runAlone(...args), args)],
    [`${name}Sync`, (...args) => checked(runSync(...args), args)],
  ];
}

function load(): Addon {
  if (process.env.PURSER_NATIVE === '0') return { whyAbsent: 'PURSER_NATIVE=0 turns it off' };
  const platform = `${process.platform}-${process.arch}`;
  try {
    const rows = loadAddonFile(`${platform}.node`) as Row[] | undefined;
    if (!rows) return { whyAbsent: `this build has none for ${platform}` };
    return { calls: Object.fromEntries(rows.flatMap(wrap)) };
  } catch (error) {
    return { whyAbsent: `it cannot be loaded: ${error instanceof Error ? error.message : error}` };
  }
}

/** `Calls` declares the calls of one C file. Undefined where there is no addon. */
export function nativeCalls<Calls>(): NativeCalls<Calls> | undefined {
  addon ??= load();
  return addon.calls as NativeCalls<Calls> | undefined;
}

/** Undefined where the addon is in use. */
export function whyNoAddon(): string | undefined {
  addon ??= load();
  return addon.whyAbsent;
}
