export interface Stopwatch {
  elapsedMs(): number;
  /** Starts or stops it. Doing so twice changes nothing. */
  setRunning(isRunning: boolean): void;
}

export function createStopwatch(): Stopwatch {
  let earlierMs = 0;
  let sinceMs: number | undefined;
  const elapsedMs = () => earlierMs + (sinceMs === undefined ? 0 : performance.now() - sinceMs);
  return {
    elapsedMs,
    setRunning(isRunning) {
      earlierMs = elapsedMs();
      sinceMs = isRunning ? performance.now() : undefined;
    },
  };
}
