import { firstLine, LatencyError } from '../../common/errors.js';
import { displayPath, readBounded } from '../../common/files.js';
import { LIMITS } from '../../common/limits.js';
import { shellWord } from '../../common/text.js';
import { framesToMs, msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { findOnPath } from '../../common/tools.js';
import { decibels, peakOf } from '../dsp/level.js';
import { decodeInBrowser } from './browser-decode.js';
import {
  declaredFlacS,
  isTruncated,
  type SoundFormat,
  soundFormatOf,
  unreadKindOf,
  withPlainWavHeader,
} from './container.js';
import { decodeSound, type SoundLimit } from './decode.js';
import { PEAK_LEVEL, RUNNING_LEVEL } from './definition.js';
import { decodeWithSox } from './sox.js';

/** -60 dB: dither, not a sound. */
const SILENCE_PEAK = 0.001;
/** The sound lasts while it reaches this share of its peak, which is above a room's noise. */
const AUDIBLE_SHARE = 0.1;
const MARGIN_FRAMES = msToFrames(1);
/** Speech begins and ends far below its peak. */
const SPEECH_MARGIN_FRAMES = msToFrames(400);

/** The most samples in a file: eight channels of a minute, or two of `mostS`. */
export function roomFor(mostS: number): SoundLimit {
  return { mostS, mostSamples: Math.max(8 * (LIMITS.soundFileS + 1), 2 * (mostS + 1)) * SAMPLE_RATE_HZ };
}

function decoded(bytes: Buffer, format: SoundFormat, limit: SoundLimit): Promise<Float32Array[]> {
  if (format === 'caf' || format === 'ac3') return Promise.reject(new Error('no decoder here reads it'));
  if (format === 'aiff') return decodeSound(bytes, format, limit);
  if (format !== 'wav' && format !== 'flac' && format !== 'ogg') return decodeInBrowser(bytes, limit);
  return (findOnPath('sox') ? decodeWithSox : decodeSound)(bytes, format, limit);
}

/** A sound to play. A click is timed as a whole, and the other kinds window by window. */
export interface Sound {
  samples: Float32Array;
  kind: 'click' | 'speech' | 'noise';
  /** For a whole file: how far it was turned up to level it. */
  gainDb?: number;
}

/**
 * A user's sound as we play it: its loudest channel, at the rig's rate, without silence around it, and levelled.
 * As `speech` it is never taken for a click. As `whole` it keeps its silence too, and its channels are mixed as a speaker's are.
 */
export async function convertSound(file: string, as?: 'speech' | 'whole'): Promise<Sound> {
  const refuse = (cause: string, remedy?: string): LatencyError =>
    new LatencyError('SIGNAL_INVALID', `${displayPath(file)} ${cause}.`, remedy);
  const truncated = refuse('is truncated: it ends before its sound does', 'Copy or export it again.');
  const convert = `Export it as a PCM WAV or as FLAC, or convert it: \`ffmpeg -i ${shellWord(displayPath(file))} converted.wav\`.`;
  const tooLong = (cause: string): LatencyError =>
    new LatencyError('LIMIT_EXCEEDED', `${displayPath(file)} ${cause}.`, 'Cut it down.');

  const [mostBytes, mostS] =
    as === 'whole' ? [LIMITS.playedBytes, LIMITS.playedS] : [LIMITS.soundFileBytes, LIMITS.soundFileS];
  const bytes = withPlainWavHeader(readBounded(file, mostBytes));
  const format = soundFormatOf(bytes);
  if (bytes.length === 0) throw refuse('is empty', 'Copy or export it again.');
  if (!format) throw refuse('is not a WAV, FLAC, Ogg, MP3, MP4, WebM or AIFF file', convert);
  if (isTruncated(bytes, format)) throw truncated;

  const channels = await decoded(bytes, format, roomFor(mostS)).catch((error: unknown) => {
    if (error instanceof LatencyError) throw error;
    if (error instanceof RangeError && error.message === 'too many samples')
      throw tooLong('has too many channels for its length');
    if (error instanceof RangeError && error.message === 'too long')
      throw tooLong(`is longer than the limit of ${mostS} s`);
    const kind = unreadKindOf(bytes, format);
    if (kind) throw refuse(`is in ${kind}, which is not read`, convert);
    throw format === 'flac'
      ? refuse(`is truncated or damaged: ${firstLine(error)}`, 'Copy or export it again.')
      : refuse(`cannot be decoded: ${firstLine(error)}`, convert);
  });
  const lengthS = channels[0]!.length / SAMPLE_RATE_HZ;
  // A codec adds a little at each end.
  if (lengthS > mostS + 0.09) throw tooLong(`is longer than the limit of ${mostS} s`);
  if (format === 'flac' && lengthS < declaredFlacS(bytes) - 0.001) throw truncated;

  // Mixing the channels would cancel a sound whose channels are in opposite phase.
  const peaks = channels.map(peakOf);
  const peak = Math.max(...peaks);
  const loudest = peaks.indexOf(peak);
  if (peak < SILENCE_PEAK || isOnlyHiss(channels[loudest]!, peak))
    throw refuse('is silent: it holds only silence', 'Record it again, louder.');

  if (as === 'whole') {
    const mixed = channels.reduce((mix, channel) => mix.map((sample, i) => sample + channel[i]!));
    const samples = peakOf(mixed) > AUDIBLE_SHARE * peak ? mixed : channels[loudest]!;
    const gain = RUNNING_LEVEL / peakOf(samples);
    // A speaker's lane is the mean of its channels.
    const gainDb = decibels((gain * (samples === mixed ? channels.length : 1)) ** 2);
    return { samples: samples.map((sample) => gain * sample), kind: 'speech', gainDb };
  }

  const isAudible = (sample: number): boolean => Math.abs(sample) >= AUDIBLE_SHARE * peak;
  const [first, last] = [channels[loudest]!.findIndex(isAudible), channels[loudest]!.findLastIndex(isAudible)];
  const isRunning = as === 'speech' || framesToMs(last - first + 2 * MARGIN_FRAMES) > LIMITS.soundAudibleMs;
  const marginFrames = isRunning ? SPEECH_MARGIN_FRAMES : MARGIN_FRAMES;
  const start = Math.max(0, first - marginFrames);
  const frames = Math.min(last + marginFrames, channels[loudest]!.length) - start;
  const gain = (isRunning ? RUNNING_LEVEL : PEAK_LEVEL) / peak;
  return {
    samples: channels[loudest]!.subarray(start, start + frames).map((sample) => gain * sample),
    kind: isRunning ? 'speech' : 'click',
  };
}

/** Eight-bit silence is dithered by one step, which is louder than -60 dB. */
function isOnlyHiss(samples: Float32Array, peak: number): boolean {
  return peak < 0.02 && samples.filter((sample) => Math.abs(sample) > 0.1 * peak).length > samples.length / 4;
}
