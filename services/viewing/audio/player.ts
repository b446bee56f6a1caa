import { refusal } from '../../base/errors/failure.ts';
import { type Content, collect } from '../../base/files/content.ts';
import { hasRawBytes } from '../../base/text/names.ts';
import type { Place } from '../../devices/device.ts';
import { createNamelessCopy } from '../../devices/disk/private-folder.ts';
import { isConfidential } from '../../devices/place.ts';
import { firstInstalled, startProgram } from '../../system/programs/program.ts';

const FFPLAY_PIPE = 'pipe:0';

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
  ffplay: (path = FFPLAY_PIPE) => [
    ...['-nodisp', '-autoexit'],
    ...['-loglevel', 'error'],
    ...['-protocol_whitelist', 'file,pipe'],
    ...['-i', path],
  ],
};

interface PlayerInput {
  readonly path?: string;
  readonly stdin: 'ignore' | 'pipe' | number;
  readonly input?: Content;
}

// Room for a line that holds the longest path.
const MAX_ERROR_LENGTH = 5000;

/** Resolves at the end of the track, and rejects when `signal` stops it. */
export async function play(file: Place, signal: AbortSignal): Promise<void> {
  // A player reads hours ahead. A read that stays open keeps the vault from locking as idle meanwhile.
  const inVault = placeInVault(file);
  const held = inVault?.device.read(inVault.path, { end: 1 })[Symbol.asyncIterator]();
  try {
    await held?.next();
    await playFile(file, signal);
  } finally {
    await held?.return?.();
  }
}

/** The file itself, or the archive that holds it. */
function placeInVault(file: Place): Place | undefined {
  const { confidential, container } = file.device;
  return confidential ? file : container && placeInVault(container);
}

async function playFile(file: Place, signal: AbortSignal): Promise<void> {
  const player = await firstInstalled(['mpv', 'ffplay']);
  if (!player) throw refusal('No audio player was found. Install mpv, or ffmpeg for its ffplay.');
  const path = file.device.hostPath?.(file.path);
  if (path !== undefined && !hasRawBytes(path)) return runPlayer(player, { path, stdin: 'ignore' }, signal);
  if (!(await needsSeeking(file)))
    return runPlayer(player, { stdin: 'pipe', input: file.device.read(file.path) }, signal);
  const copy = await createNamelessCopy(file.device.read(file.path, { signal }), {
    bytes: (await file.device.stat(file.path, { follow: true })).size,
    ...(isConfidential(file.device) && { mayUseDisk: neverOnDisk }),
  });
  await runPlayer(player, { path: '/dev/stdin', stdin: copy.fd }, signal).finally(() => copy.close());
}

async function runPlayer(
  player: keyof typeof PLAYERS,
  { path, stdin, input }: PlayerInput,
  signal: AbortSignal,
): Promise<void> {
  signal.throwIfAborted();
  const { child, ended } = startProgram([player, ...PLAYERS[player](path)], {
    stdio: [stdin, 'pipe', 'pipe'],
    input,
  });
  let errorText = '';
  const listen = (text: string) => {
    errorText = (errorText + text).slice(-MAX_ERROR_LENGTH);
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
  // ffplay follows a cause with a guess in brackets, and ends with status 0 when it cannot open its input.
  const cause = errorText.split('\n').findLast((line) => /^[^(]/.test(line)) ?? '';
  const aboutInput = `${path ?? FFPLAY_PIPE}: `;
  if (trouble) throw refusal(`${trouble} ${cause}`.trim());
  if (player === 'ffplay' && cause.startsWith(aboutInput))
    throw refusal(`ffplay cannot play this file. ${cause.slice(aboutInput.length)}`);
}

/** An MP4 file (.m4a) may keep its index at the end, where a player cannot get it from a pipe. */
async function needsSeeking({ device, path }: Place): Promise<boolean> {
  return (await collect(device.read(path, { end: 8 }))).toString('latin1', 4) === 'ftyp';
}

async function neverOnDisk(): Promise<boolean> {
  throw refusal('This format plays from a copy in memory, and /dev/shm has no room. Copy the file out.');
}
