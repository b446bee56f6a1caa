import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { spawn } from '@lydell/node-pty';

const STATUS_REQUEST = '\x1b[5n';
const TICKS_PER_SECOND = 100;

/**
 * A program on a 160x50 PTY, with no emulator to blur the times. With `bytesPerSecond`, its output
 * goes through a slow link with a deep buffer, as with SSH.
 */
export function openSession([program, ...args], { cwd, bytesPerSecond = Infinity }) {
  const startedMs = performance.now();
  const env = { PATH: process.env.PATH, HOME: process.env.HOME, TERM: 'xterm-256color', LANG: 'C.UTF-8' };
  const child = spawn(program, args, { cols: 160, rows: 50, cwd, env });
  const exited = new Promise((resolve) => child.onExit(resolve));
  let linkFreeMs = 0;
  let onArrival = () => {};

  const session = {
    startedMs,
    output: '',
    lastOutputMs: startedMs,
    bytes: 0,
    send: (keys) => child.write(keys),

    /** Resolves to the time at which `isMet` first held. */
    until: (isMet) =>
      new Promise((resolve, reject) => {
        const timer = setTimeout(
          () => reject(new Error(`${program} stalled:\n${session.output.slice(-500)}`)),
          120_000,
        );
        onArrival = () => {
          if (!isMet()) return;
          clearTimeout(timer);
          resolve(session.lastOutputMs);
        };
        onArrival();
      }),

    /** Waits until nothing has come for `quietMs`. */
    async settle(quietMs = 300) {
      for (let seen = -1; seen !== session.bytes || linkFreeMs > performance.now(); await delay(quietMs)) {
        seen = session.bytes;
      }
    },

    peakMegabytes: () =>
      (/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1] * 1024) / 1e6,

    cpuSeconds() {
      const fields = readFileSync(`/proc/${child.pid}/stat`, 'utf8').split(') ')[1].split(' ');
      return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
    },

    async close() {
      child.kill('SIGKILL');
      await exited;
    },
  };

  function arrive(data) {
    session.lastOutputMs = performance.now();
    session.output += data;
    session.bytes += Buffer.byteLength(data);
    // As xterm answers Purser's trial of REP. ncurses takes REP for granted with this TERM.
    if (data.includes('\x1b[3b\x1b[6n')) child.write('\x1b[2;5R');
    for (const _ of data.split(STATUS_REQUEST).slice(1)) child.write('\x1b[0n');
    onArrival();
  }

  child.onData((data) => {
    if (bytesPerSecond === Infinity) return arrive(data);
    const now = performance.now();
    linkFreeMs = Math.max(linkFreeMs, now) + (1000 * Buffer.byteLength(data)) / bytesPerSecond;
    setTimeout(() => arrive(data), linkFreeMs - now);
  });
  return session;
}
