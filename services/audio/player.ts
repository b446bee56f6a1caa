import type { Place } from '../devices/device.ts';
import { refusal } from '../errors/failure.ts';
import { firstInstalled } from '../helpers/installed.ts';
import { startProgram } from '../helpers/program.ts';
import { hasRawBytes } from '../text/names.ts';

// Neither may use the terminal, keep a cache or history on a disk, or open what a file refers to.
const PLAYERS = {
  mpv: (path = '-') => [
    '--no-video',
    '--input-terminal=no',
    '--msg-level=all=error',
    '--idle=no',
    '--keep-open=no',
    '--cache-on-disk=no',
    '--no-resume-playback',
    '--no-save-position-on-quit',
    '--access-references=no',
    '--',
    path,
  ],
  ffplay: (path = 'pipe:0') => [
    ...['-nodisp', '-autoexit'],
    ...['-loglevel', 'error'],
    ...['-protocol_whitelist', 'file,pipe'],
    ...['-i', path],
  ],
};

const MAX_COMPLAINT_LENGTH = 400;

/** Resolves at the end of the track, and rejects when `signal` stops it. */
export async function play(file: Place, signal: AbortSignal): Promise<void> {
  // A player reads hours ahead. A read that stays open keeps the vault from locking as idle meanwhile.
  const inVault = placeInVault(file);
  const held = inVault?.device.read(inVault.path, { end: 1 })[Symbol.asyncIterator]();
  try {
    await held?.next();
    await runPlayer(file, signal);
  } finally {
    await held?.return?.();
  }
}

/** The file itself, or the archive that holds it. */
function placeInVault(file: Place): Place | undefined {
  const { confidential, container } = file.device;
  return confidential ? file : container && placeInVault(container);
}

async function runPlayer({ device, path }: Place, signal: AbortSignal): Promise<void> {
  const player = await firstInstalled(['mpv', 'ffplay']);
  if (!player) throw refusal('No audio player was found. Install mpv, or ffmpeg for its ffplay.');
  signal.throwIfAborted();

  const hostPath = device.hostPath?.(path);
  const passable = hostPath === undefined || hasRawBytes(hostPath) ? undefined : hostPath;
  const { child, ended } = startProgram([player, ...PLAYERS[player](passable)], {
    stdio: [passable ? 'ignore' : 'pipe', 'pipe', 'pipe'],
    input: passable ? undefined : device.read(path),
  });
  let complaint = '';
  const listen = (text: string) => {
    complaint = (complaint + text).slice(-MAX_COMPLAINT_LENGTH);
  };
  for (const output of [child.stdout, child.stderr]) output?.setEncoding('utf8').on('data', listen);

  const stop = () => child.kill('SIGKILL');
  signal.addEventListener('abort', stop);
  process.on('exit', stop);
  const trouble = await ended.finally(() => {
    signal.removeEventListener('abort', stop);
    process.off('exit', stop);
  });
  signal.throwIfAborted();
  if (trouble) throw refusal(`${trouble} ${complaint.trim().split('\n').at(-1)}`.trim());
}
