import { PassThrough } from 'node:stream';
import { type Instance, render } from 'ink';
import type { ReactNode } from 'react';
import type { Terminal } from './terminal.ts';

/** Ink lays out whole frames, and the terminal gets only what changed. */
export function createRenderer(
  terminal: Terminal,
  onError: (error: unknown) => void,
): (screen: ReactNode) => void {
  let ink: Instance | undefined;
  const frames = Object.defineProperties(new PassThrough(), {
    columns: { get: () => terminal.size().columns },
    rows: { get: () => terminal.size().rows },
    write: {
      value(frame: string, onWritten?: () => void) {
        terminal.draw(frame);
        // Ink waits for this before it reports a component that has thrown.
        if (onWritten) setImmediate(onWritten);
      },
    },
  });

  return (screen) => {
    if (ink) return ink.rerender(screen);
    ink = render(screen, {
      stdout: frames as unknown as NodeJS.WriteStream,
      // Whole frames, unthrottled, also where CI is set.
      debug: true,
      patchConsole: false,
      exitOnCtrlC: false,
      isScreenReaderEnabled: false,
    });
    ink.waitUntilExit().catch(onError);
  };
}
