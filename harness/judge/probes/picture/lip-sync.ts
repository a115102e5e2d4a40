import { median, sum } from 'simple-statistics';
import { problem, type Problem } from '../../../common/errors.js';
import { lastIndexAtMost, nearestIndex, round } from '../../../common/numbers.js';
import { framesToMs, type Ms, msToFrames } from '../../../common/time.js';
import { HOP_FRAMES, WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import { type Measurement, type Reading, readingsOf, type RunReadings } from '../../readings/measurement.js';
import type { ProbeReader } from '../../readings/reader.js';
import { summariesOf } from '../../readings/tally.js';
import type { RecordedRun } from '../../../recording/format.js';
import type { Picture, ScreenLog } from '../../../recording/picture.js';
import type { Scenario } from '../../../scenario/scenario.js';
import { farScreenOf, readFramesOf } from './far-screen.js';

/** Lip sync uses the median latency of the frames within this time on each side, since one late frame does not spoil it. */
const STEADY_MS = 500;
/** The sound's latency holds for this long on each side of a reading. */
const NEAR_SOUND_MS = 1000;
/** A picture that stays for this long has frozen, and one that mostly stays for a third of it is a slide show. */
const FROZEN_MS = 3000;

const originOf = ({ marks }: RecordedRun): number => marks.find(({ kind }) => kind === 'camera')?.frame ?? 0;

/** The picture for as long as the signal played. After that our own reading of the sound loads the machine. */
function whileSounding(run: RecordedRun, { readings }: RunReadings): Picture | undefined {
  if (!run.picture) return undefined;
  const lastFrame = (readings.at(-1)?.frame ?? Infinity) + WINDOW_FRAMES;
  const lengthMs = Math.min(run.picture.lengthMs, framesToMs(lastFrame - originOf(run)));
  const screens = run.picture.screens.map((screen) => ({
    ...screen,
    frames: screen.frames.filter(([shownMs]) => shownMs <= lengthMs),
  }));
  return { ...run.picture, lengthMs, screens };
}

function framesOf(screen: ScreenLog, run: RecordedRun, heard: RunReadings): Reading[] {
  const origin = originOf(run);
  const sounds = readingsOf(heard, 'clicks').flatMap(({ frame, endToEndMs }) =>
    frame === undefined || endToEndMs === null ? [] : { ms: framesToMs(frame + HOP_FRAMES - origin), endToEndMs },
  );
  // Two clocks can put a frame a little before its own drawing.
  const read = readFramesOf(screen)
    .filter(([, sentMs]) => sentMs >= 0)
    .map(([shownMs, sentMs]) => ({ shownMs, sentMs, videoMs: Math.max(0, shownMs - sentMs) }));
  const indexAt = (ms: number): number => lastIndexAtMost(read, ms, ({ shownMs }) => shownMs);
  return read.map(({ shownMs, sentMs, videoMs }, i) => {
    const around = read.slice(Math.min(i, indexAt(shownMs - STEADY_MS) + 1), indexAt(shownMs + STEADY_MS) + 1);
    const sound = sounds[nearestIndex(sounds, sentMs, ({ ms }) => ms)];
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

/** The error for a frozen picture. A step may turn the camera off; and a freeze that ends is allowed if the link changes, or it has a budget. */
function freezeIn({ name }: ScreenLog, staysMs: Ms[], { during, network, budget }: Scenario): Problem | undefined {
  const mayFreeze = network?.changes !== undefined || budget.longestFreezeMs !== undefined;
  const at = staysMs.findLastIndex((ms, i) => ms > FROZEN_MS && (!mayFreeze || i === staysMs.length - 1));
  const inS = (ms: Ms): string => `${round(ms / 1000, 1)} s`;
  const fault = (what: string): Problem => problem('NO_PICTURE', `The picture in ${name} ${what}.`);
  if (during) return undefined;
  if (at >= 0) {
    const what = at === staysMs.length - 1 ? 'stopped' : `froze, or was hidden, for ${inS(staysMs[at]!)}, from`;
    return fault(`${what} ${inS(sum(staysMs.slice(0, at)))} into the run`);
  }
  const stillMs = sum(staysMs.filter((ms) => ms > FROZEN_MS / 3));
  return !mayFreeze && stillMs > 0.75 * sum(staysMs)
    ? fault(`changed only once in ${inS(median(staysMs))}`)
    : undefined;
}

/** Whatever is wrong with the picture, the sound's figures stay. */
export const readPicture: ProbeReader = ({ scenario, runs }, _, measurement) => {
  if (!scenario.video || scenario.plays) return {};
  const read: { screen: ScreenLog; errorMs: Ms; staysMs: Ms[]; readings: RunReadings }[] = [];
  for (const [i, run] of runs.entries()) {
    const failed = ({ code, message }: Problem): Partial<Measurement> => ({
      error: { code, message: runs.length > 1 ? `In run ${i + 1}: ${message}` : message },
    });
    const readings = measurement.runs[i]!;
    const picture = whileSounding(run, readings);
    const screen = farScreenOf(picture, scenario.video);
    if ('code' in screen) return failed(screen);
    const staysMs = staysOf(screen, picture?.lengthMs ?? 0);
    const freeze = freezeIn(screen, staysMs, scenario);
    if (freeze) return failed(freeze);
    read.push({
      screen,
      errorMs: picture?.errorMs ?? 0,
      staysMs,
      readings: { ...readings, frames: framesOf(screen, run, readings) },
    });
  }
  const withFrames = read.map(({ readings }) => readings);
  const { videoMs = null, lipSyncMs = null, intervals, reasons } = summariesOf(withFrames);
  const [shown, staysMs] = [sum(read.map(({ screen }) => screen.frames.length)), read.flatMap((each) => each.staysMs)];
  const longestFreezeMs = round(
    staysMs.reduce((a, b) => Math.max(a, b)),
    0,
  );
  return {
    videoMs,
    lipSyncMs,
    longestFreezeMs,
    runs: withFrames,
    intervals: { videoMs: intervals.videoMs, lipSyncMs: intervals.lipSyncMs },
    reasons: { lipSyncMs: reasons.lipSyncMs },
    clockErrorMs: Math.max(...read.map(({ errorMs }) => errorMs)),
    video: {
      screen: read[0]?.screen.name ?? '',
      framesPerS: round((1000 * shown) / sum(staysMs), 1),
      readPercent: round((100 * sum(read.map(({ screen }) => readFramesOf(screen).length))) / shown, 1),
      longestFreezeMs,
    },
  };
};
