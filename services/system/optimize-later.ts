import { whyNoAddon } from './native/addon.ts';

/** By then the code of a scan is loaded. V8 refuses saved bytecode while one of its flags is changed. */
const LOADING_MS = 5;
/** Outside the kernel. */
const LONG_SCAN_CPU_MS = 600;
const LOOK_MS = 100;

/**
 * For a subcommand that scans the disk through the addon. In a short scan, V8's optimizing compiler takes
 * more processor time from the addon's threads than it saves, so it waits until the scan has proved long.
 */
export function optimizeLater(): void {
  if (whyNoAddon()) return;
  setTimeout(async () => {
    const { setFlagsFromString } = await import('node:v8');
    setFlagsFromString('--no-opt');
    const timer = setInterval(() => {
      if (process.cpuUsage().user / 1000 < LONG_SCAN_CPU_MS) return;
      setFlagsFromString('--opt');
      clearInterval(timer);
    }, LOOK_MS).unref();
  }, LOADING_MS).unref();
}
