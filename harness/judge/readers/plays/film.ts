// A player's lip sync: when each frame was shown, against when the sound of its place in the media came out.
import { sum } from 'simple-statistics';
import { problem } from '../../../common/errors.js';
import { round } from '../../../common/numbers.js';
import { type Frames, framesToMs, msToFrames } from '../../../common/time.js';
import { lengthOf, type Span } from '../../../sound/dsp/samples.js';
import type { Measurement, Reading } from '../../readings/measurement.js';
import type { Film } from '../../../recording/picture.js';

/** A part of the file that came out. `outFrameOf` takes a place in the file. */
export interface PlayedPart extends Span {
  outFrameOf(fileFrame: Frames): Frames;
}

/** The parts' frames count from the file's start. */
export function framesOfFilm(film: Film | undefined, parts: PlayedPart[]): Reading[] {
  return (film?.frames ?? []).flatMap(([shownFrame, mediaMs]) => {
    const at = msToFrames(mediaMs);
    // After a seek back, one place has come out twice.
    const [apart] = parts
      .filter(({ startFrame, endFrame }) => at >= startFrame && at < endFrame)
      .map((part) => shownFrame - part.outFrameOf(at))
      .sort((a, b) => Math.abs(a) - Math.abs(b));
    return apart === undefined
      ? []
      : { atMs: mediaMs, frame: shownFrame - apart, lipSyncMs: round(framesToMs(apart), 1) };
  });
}

/** The longest of the sound that no frame went with. */
function longestFreezeMsOf(frames: Reading[], parts: PlayedPart[]): number {
  const stays = parts.flatMap(({ startFrame, endFrame }) => {
    const [fromMs, toMs] = [framesToMs(startFrame), framesToMs(endFrame)];
    const timesMs = [
      fromMs,
      ...frames
        .map(({ atMs }) => atMs)
        .filter((ms) => ms >= fromMs && ms < toMs)
        .sort((a, b) => a - b),
      toMs,
    ];
    return timesMs.slice(1).map((ms, i) => ms - timesMs[i]!);
  });
  return round(
    stays.reduce((a, b) => Math.max(a, b), 0),
    0,
  );
}

export function filmFigures(runs: { film?: Film; frames: Reading[]; parts: PlayedPart[] }[]): Partial<Measurement> {
  const heard = runs.filter(({ parts }) => parts.length > 0);
  const freezesMs = heard.map(({ frames, parts }) => longestFreezeMsOf(frames, parts));
  const lengthsMs = heard.map(({ parts }) => framesToMs(sum(parts.map((part) => lengthOf([part])))));
  const blind = heard.find((_, i) => freezesMs[i]! > lengthsMs[i]! / 2);
  if (blind) {
    const cause = blind.film
      ? `For over half of the sound, ${blind.film.name} showed no frame of the same place in the media.`
      : 'No <video> played in sight.';
    return {
      error: problem(
        'NO_PICTURE',
        cause,
        'Check that the picture is shown, and that `plays` begins where the media does.',
      ),
    };
  }
  return {
    longestFreezeMs: Math.max(0, ...freezesMs),
    clockErrorMs: Math.max(0, ...heard.map(({ film }) => film?.errorMs ?? 0)),
  };
}
