import { median, sum } from 'simple-statistics';
import { problem, type Problem } from '../../../common/errors.js';
import { lastIndexAtMost, round } from '../../../common/numbers.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import { HOP_FRAMES, WINDOW_FRAMES } from '../../../methods/windows/read/windows.js';
import type { Measurement, Reading, RunReadings } from '../../../readings/measurement.js';
import { summariesOf } from '../../../readings/tally.js';
import type { RecordedRun, RecordingOfRuns } from '../../../recording/format.js';
import type { Picture, ScreenLog } from '../../../recording/picture.js';
import { farScreenOf, readFramesOf } from './far-screen.js';

/** One late frame is a judder, and puts no lips out of step. So the picture's latency is the median of this long on each side. */
const STEADY_MS = 500;
/** The sound's latency holds for this long on each side of a reading. */
const NEAR_SOUND_MS = 1000;
const STOPPED_MS = 3000;

const originOf = ({ marks }: RecordedRun): number => marks.find(({ kind }) => kind === 'camera')?.frame ?? 0;

/** The picture for as long as the signal played. After that our own reading of the sound loads the machine. */
function whileSounding(run: RecordedRun, { clicks }: RunReadings): Picture | undefined {
  if (!run.picture) return undefined;
  const lastFrame = (clicks.at(-1)?.frame ?? Infinity) + WINDOW_FRAMES;
  const lengthMs = Math.min(run.picture.lengthMs, framesToMs(lastFrame - originOf(run)));
  const screens = run.picture.screens.map((screen) => ({
    ...screen,
    frames: screen.frames.filter(([shownMs]) => shownMs <= lengthMs),
  }));
  return { ...run.picture, lengthMs, screens };
}

function framesOf(screen: ScreenLog, run: RecordedRun, { clicks }: RunReadings): Reading[] {
  const origin = originOf(run);
  const sounds = clicks.flatMap(({ frame, endToEndMs }) =>
    frame === undefined || endToEndMs === null ? [] : { ms: framesToMs(frame + HOP_FRAMES - origin), endToEndMs },
  );
  const read = readFramesOf(screen)
    .filter(([, sentMs]) => sentMs >= 0)
    .map(([shownMs, sentMs]) => ({ shownMs, sentMs, videoMs: shownMs - sentMs }));
  const indexAt = (ms: number): number => lastIndexAtMost(read, ms, ({ shownMs }) => shownMs);
  return read.map(({ shownMs, sentMs, videoMs }, i) => {
    const around = read.slice(Math.min(i, indexAt(shownMs - STEADY_MS) + 1), indexAt(shownMs + STEADY_MS) + 1);
    const at = Math.max(
      0,
      lastIndexAtMost(sounds, sentMs, ({ ms }) => ms),
    );
    const [sound] = sounds.slice(at, at + 2).sort((a, b) => Math.abs(a.ms - sentMs) - Math.abs(b.ms - sentMs));
    const reading = { atMs: sentMs, frame: origin + msToFrames(sentMs), videoMs: round(videoMs, 1) };
    if (!sound || Math.abs(sound.ms - sentMs) > NEAR_SOUND_MS)
      return { ...reading, lipSyncMs: null, reason: 'no sound was read near the frame' };
    return { ...reading, lipSyncMs: round(median(around.map((each) => each.videoMs)) - sound.endToEndMs, 1) };
  });
}

/** The times for which one frame stayed, the last of them until the run's end. */
function staysOf(screen: ScreenLog, lengthMs: number): number[] {
  const timesMs = [0, ...readFramesOf(screen).map(([shownMs]) => shownMs), lengthMs];
  return timesMs.slice(1).map((ms, i) => ms - (timesMs[i] ?? 0));
}

/** `measurement` with its picture, if the scenario reads one. Whatever is wrong with that, the sound's figures stay. */
export function withPicture(measurement: Measurement, { scenario, runs }: RecordingOfRuns): Measurement {
  const { video, during } = scenario;
  if (!video) return measurement;
  const read: { screen: ScreenLog; lengthMs: number; errorMs: number; staysMs: number[]; readings: RunReadings }[] = [];
  for (const [i, run] of runs.entries()) {
    const failed = ({ code, message }: Problem): Measurement => ({
      ...measurement,
      error: { code, message: runs.length > 1 ? `In run ${i + 1}: ${message}` : message },
    });
    const readings = measurement.runs[i] ?? { clicks: [] };
    const picture = whileSounding(run, readings);
    const screen = farScreenOf(picture, video);
    if ('code' in screen) return failed(screen);
    const { lengthMs = 0, errorMs = 0 } = picture ?? {};
    const staysMs = staysOf(screen, lengthMs);
    const lastMs = staysMs.at(-1) ?? 0;
    // A step may have turned the camera off.
    if (lastMs > STOPPED_MS && !during)
      return failed(
        problem(
          'NO_PICTURE',
          `The picture in ${screen.name} stopped ${round((lengthMs - lastMs) / 1000, 1)} s into the run.`,
        ),
      );
    read.push({
      screen,
      lengthMs,
      errorMs,
      staysMs,
      readings: { ...readings, frames: framesOf(screen, run, readings) },
    });
  }
  const withFrames = read.map(({ readings }) => readings);
  const { videoMs = null, lipSyncMs = null, intervals, reasons } = summariesOf(withFrames);
  const shown = sum(read.map(({ screen }) => screen.frames.length));
  return {
    ...measurement,
    videoMs,
    lipSyncMs,
    runs: withFrames,
    intervals: { ...measurement.intervals, videoMs: intervals.videoMs, lipSyncMs: intervals.lipSyncMs },
    reasons: { ...measurement.reasons, lipSyncMs: reasons.lipSyncMs },
    clockErrorMs: Math.max(...read.map(({ errorMs }) => errorMs)),
    video: {
      screen: read[0]?.screen.name ?? '',
      framesPerS: round((1000 * shown) / sum(read.map(({ lengthMs }) => lengthMs)), 1),
      readPercent: round((100 * sum(read.map(({ screen }) => readFramesOf(screen).length))) / shown, 1),
      longestFreezeMs: round(
        read.flatMap(({ staysMs }) => staysMs).reduce((a, b) => Math.max(a, b)),
        0,
      ),
    },
  };
}
