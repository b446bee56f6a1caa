// Settings of V8 that a job changes while it runs. V8 refuses saved bytecode while one of its flags is
// changed, so code that is loaded afterwards is compiled from its source.
import { whyNoAddon } from './native/addon.ts';

/** By then the code of a scan is loaded. */
const LOADING_MS = 5;
/** Outside the kernel. */
const LONG_SCAN_CPU_MS = 600;
const LOOK_MS = 100;

async function setFlag(flag: string): Promise<void> {
  (await import('node:v8')).setFlagsFromString(flag);
}

/**
 * For a subcommand that scans the disk through the addon. In a short scan, V8's optimizing compiler takes
 * more processor time from the addon's threads than it saves, so it waits until the scan has proved long.
 */
export function optimizeLater(): void {
  if (whyNoAddon()) return;
  setTimeout(async () => {
    await setFlag('--no-opt');
    const timer = setInterval(() => {
      if (process.cpuUsage().user / 1000 < LONG_SCAN_CPU_MS) return;
      clearInterval(timer);
      void setFlag('--opt');
    }, LOOK_MS).unref();
  }, LOADING_MS).unref();
}

/**
 * For a subcommand whose time goes into Node's native code, in many short calls. V8 would compile each
 * function again inside its callers, which takes half a core and saves next to nothing.
 * V8 reads this flag once for each function. Changing --max-inlined-bytecode-size under its compiler aborts it.
 */
export const inlineLess = () => setFlag('--no-turbo-inlining');

/** Left alone, V8 lets garbage grow to several times the live heap, which a huge list makes dear. */
export const collectSooner = () => setFlag('--heap-growing-percent=25');

/** V8 sets its next limit at each collection. After a huge list has been dropped, this lowers it. It blocks. */
export async function collectNow(): Promise<void> {
  await setFlag('--expose-gc');
  (await import('node:vm')).runInNewContext('gc')();
}
