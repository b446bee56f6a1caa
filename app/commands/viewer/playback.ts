import type { Entry } from '../../../services/base/files/entry.ts';
import { isAudioName } from '../../../services/operations/tags/read-tags.ts';
import { play } from '../../../services/viewing/audio/player.ts';
import type { App } from '../../app.ts';
import type { CursorTracker } from './cursor-tracker.ts';
import { moveToFile } from './viewer-command.ts';

/** Plays what the viewer shows, and goes on to the pane's next track. */
export interface Playback {
  /** Undefined while nothing plays. */
  elapsedMs(): number | undefined;
  toggle(): void;
  stop(): void;
}

const CLOCK_MS = 1000;
const isTrack = ({ name }: Entry) => isAudioName(name);

export function createPlayback(app: App, tracker: CursorTracker): Playback {
  let running: AbortController | undefined;
  let startedMs: number | undefined;

  /** Ends at the last track, or where the user turns to something that is no audio. */
  async function playOn(stopped: AbortSignal): Promise<void> {
    for (let shownFile = tracker.current(); shownFile; shownFile = tracker.current()) {
      if (shownFile.form === 'raw' || !isTrack(shownFile.item.entry)) return;
      await shownFile.loaded;
      const { file, preview, signal: left } = shownFile;
      // An entry whose file is missing or remote is passed over.
      if (file && preview?.kind === 'audio') {
        const signal = AbortSignal.any([stopped, left]);
        startedMs = Date.now();
        app.redraw();
        await play(file, signal).catch((error) => signal.aborted || Promise.reject(error));
      }
      if (stopped.aborted || (!left.aborted && !moveToFile(app.pane, 1, isTrack))) return;
      startedMs = undefined;
    }
  }

  function stop(): void {
    running?.abort();
    running = undefined;
    startedMs = undefined;
    app.redraw();
  }

  function start(): void {
    const mine = new AbortController();
    const clock = setInterval(app.redraw, CLOCK_MS);
    running = mine;
    playOn(mine.signal)
      .catch(app.report)
      .finally(() => {
        clearInterval(clock);
        if (running === mine) stop();
      });
  }

  return {
    stop,
    toggle: () => (running ? stop() : start()),
    elapsedMs: () => running && startedMs && Date.now() - startedMs,
  };
}
