import { causeOf } from '../../base/errors/describe.ts';
import { isCancellation } from '../../base/errors/failure.ts';
import { formatCount, formatDuration, formatNumber } from '../../base/text/quantities.ts';
import type { Place } from '../../devices/device.ts';
import { parseAudio } from '../../operations/tags/read-tags.ts';

export interface AudioFacts {
  readonly facts: readonly (readonly [label: string, value: string])[];
  readonly durationMs?: number;
}

const MAX_TAG_LENGTH = 500;
const CHANNELS = [undefined, 'mono', 'stereo'];

const listed = (...parts: unknown[]) => [...new Set(parts.filter(Boolean))].join(', ');

/** A file with damaged tags may still play, so that is one more fact and no error. */
export async function readAudioFacts(file: Place, signal: AbortSignal): Promise<AudioFacts> {
  try {
    const { common, format } = await parseAudio(file, signal);
    const {
      container,
      codec,
      bitrate,
      sampleRate,
      bitsPerSample,
      numberOfChannels: channels,
      duration,
    } = format;
    const durationMs = duration && Number.isFinite(duration) ? duration * 1000 : undefined;
    const all = {
      Title: common.title,
      Artist: common.artist,
      Album: common.album,
      Track: common.track.no && [common.track.no, common.track.of].filter(Boolean).join(' of '),
      Year: common.year,
      Genre: common.genre?.join(', '),
      Duration: durationMs && formatDuration(durationMs),
      Format: (codec?.includes(container ?? '') ? codec : listed(container, codec)) || 'not recognised',
      Quality: listed(
        bitrate && Number.isFinite(bitrate) && `${formatNumber(Math.round(bitrate / 1000))} kbit/s`,
        sampleRate && `${sampleRate / 1000} kHz`,
        bitsPerSample && `${bitsPerSample} bit`,
        channels && (CHANNELS[channels] ?? formatCount(channels, 'channel')),
      ),
    };
    const known = Object.entries(all).filter(([, value]) => value);
    return {
      durationMs,
      facts: known.map(([label, value]) => [label, String(value).slice(0, MAX_TAG_LENGTH)]),
    };
  } catch (error) {
    if (isCancellation(error)) throw error;
    return { facts: [['Tags', `cannot be read (${causeOf(error)})`]] };
  }
}
