import { known, setting, type Setting, type Value } from '../../../recording/setting.js';
import type { Capture, Codec, Output } from '../../../scenario/scenario.js';
import type { PageState } from './page/builtin.bundle.js';
import type { CodecState } from './page/codec.js';

/** More than the part of a frame that is still waiting when we count. */
const DTX_SEEN_PERCENT = 15;

export function captureSettings(capture: Capture, { capture: track = {} }: PageState): Setting[] {
  return known([
    setting('capture.echoCancellation', capture.echoCancellation, track.echoCancellation),
    setting('capture.noiseSuppression', capture.noiseSuppression, track.noiseSuppression),
    setting('capture.autoGainControl', capture.autoGainControl, track.autoGainControl),
    setting('capture.sampleRateHz', null, track.sampleRate),
    setting('capture.channels', null, track.channelCount),
  ]);
}

export function outputSettings(output: Output, { output: state }: PageState): Setting[] {
  const finalDelayMs = output.changes?.toSorted((a, b) => a.atMs - b.atMs).at(-1)?.delayMs ?? output.delayMs;
  const hintMs = typeof output.latencyHint === 'number' ? output.latencyHint * 1000 : undefined;
  return known([
    setting(
      output.changes?.length ? 'output.changes (last delayMs)' : 'output.delayMs',
      finalDelayMs,
      state?.delayMs,
      0.01,
    ),
    setting('output.gainDb', output.gainDb, state?.gainDb, 0.01),
    // Chrome rounds a hint to a whole number of its buffers, and 0 asks for the least there is.
    setting('output.baseLatencyMs', hintMs, state?.baseLatencyMs, Math.max(11, (hintMs ?? 0) / 4)),
    setting('output.sampleRateHz', null, state?.sampleRateHz),
  ]);
}

export function codecSettings(codec: Codec, { stats, opus }: CodecState): Setting[] {
  if (codec.name === 'pcm') return [];
  const echoed = (key: string, requested: Value, applied: Value): Setting =>
    // The encoder's answer leaves out a key that it does not know.
    setting(key, requested, applied ?? (requested === undefined ? null : 'not known to this browser'));
  const isConstantRate = codec.name === 'opus' && !codec.dtx && !codec.fec;
  return known([
    setting('codec.frameMs', codec.frameMs, stats.frameMs, 0.01),
    // At a variable rate, the silence between clicks says nothing of the setting.
    setting(
      'codec.bitrate',
      codec.bitrate,
      isConstantRate && codec.bitrate ? stats.bitrate : null,
      0.1 * (codec.bitrate ?? 0),
    ),
    echoed('codec.application', codec.application, opus.application),
    echoed('codec.complexity', codec.complexity, opus.complexity),
    echoed('codec.fec', codec.fec, opus.useinbandfec),
    // DTX starts after 200 ms of silence, so with quick clicks none seen proves nothing.
    setting('codec.dtx', codec.dtx, codec.dtx && (stats.emptyPercent ?? 0) > DTX_SEEN_PERCENT ? true : null),
  ]);
}
