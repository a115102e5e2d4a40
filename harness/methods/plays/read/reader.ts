import { problem } from '../../../common/errors.js';
import { LIMITS } from '../../../common/limits.js';
import { lastOf } from '../../../common/lists.js';
import { meanOrNull, present, round } from '../../../common/numbers.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import { warning } from '../../../common/warnings.js';
import type { Reading, Stretch } from '../../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../../readings/reader.js';
import { peakBetween, type ReadSamples, SILENCE_LEVEL } from '../../../recording/bus.js';
import { earliestFrameOf, lastStepOf } from '../../../recording/marks.js';
import { phrasesIn } from '../../moments/read/clipping.js';
import { endOfFirstGap, endOfGap, pathAt } from '../../moments/read/edge.js';
import { findDropouts, type Gap, loudStepEnergyOf } from '../../windows/read/dropouts.js';
import type { WindowArrival } from '../../windows/read/finder.js';
import type { LagCurve } from '../../windows/read/follow.js';
import { HOP_FRAMES, readerOfSamples, WINDOW_FRAMES } from '../../windows/read/windows.js';
import { type FollowedFile, followFile, framesLeft } from './follow-file.js';

/** A smaller change of lag is a clock being kept in step. */
const LEAST_STALL_MS = 15;
const LOOK_BACK_FRAMES = msToFrames(3000);
/** A fade at the end can hide the last windows. */
const END_SLACK_FRAMES = msToFrames(800);
/** A file's very start that is this far before the step is still the step's doing: a busy page's clock can slip so. */
const SLIP_FRAMES = msToFrames(30);
const UNHEARD = 'the sound never came out';

interface ReadPlay {
  reading: Reading;
  dropouts: Stretch[];
  lostShare: number;
  /** Where in the file the sound ended for good, if that was early. */
  stoppedMs?: number;
}

/** Each stall or skip, by the change of lag that it leaves, and each other hole. Places are in the file. */
function dropoutsOf(
  curve: LagCurve,
  { input, originFrame }: FollowedFile,
  output: ReadSamples,
  fromFrame: number,
  loudEnergy: number,
): Stretch[] {
  const frameOf = ({ index }: WindowArrival): number => curve.frames[index] ?? 0;
  const stalls = curve.arrivals.flatMap((arrival, i) => {
    const before = curve.arrivals[i - 1];
    if (!before || Math.abs(arrival.lagMs - before.lagMs) < LEAST_STALL_MS) return [];
    const path = { ...pathAt(curve, frameOf(arrival) + HOP_FRAMES, input, output), lagMs: arrival.lagMs };
    const edge = endOfGap(path, frameOf(before) - WINDOW_FRAMES, frameOf(arrival) + WINDOW_FRAMES + HOP_FRAMES, true);
    const skippedFrames = msToFrames(Math.max(0, before.lagMs - arrival.lagMs));
    const frame = (edge?.lastGoneFrame ?? frameOf(arrival)) - skippedFrames;
    return { frame, lengthMs: round(Math.abs(arrival.lagMs - before.lagMs), 0), lagMs: before.lagMs };
  });
  const toFrame = frameOf(curve.arrivals.at(-1)!) + HOP_FRAMES;
  const isApart = ({ frame, lengthMs }: Gap): boolean =>
    stalls.every(
      (stall) =>
        Math.abs(stall.frame - frame) > WINDOW_FRAMES + HOP_FRAMES &&
        !(stall.frame > frame && stall.frame < frame + msToFrames(lengthMs)),
    );
  const holes = findDropouts({ input, output, fromFrame, toFrame, curve }, loudEnergy, false)
    .filter((gap) => isApart(gap) && gap.frame < toFrame)
    .map((gap) => ({ ...gap, lagMs: framesToMs(curve.lagFramesAt(gap.frame)) }));
  return [...stalls, ...holes]
    .sort((a, b) => a.frame - b.frame)
    .map(({ frame, lengthMs, lagMs }) => ({
      atMs: round(framesToMs(frame - originFrame), 0),
      lengthMs,
      frame: frame + msToFrames(lagMs),
    }));
}

export function readPlays({ scenario, bus, sound }: ReaderSources): Reader {
  const [samples, output] = [sound(), bus.lane('speaker')];
  const [onset = 0] = phrasesIn(readerOfSamples(samples), 0, samples.length)[0] ?? [];
  const playOf = oncePerRun((run): ReadPlay => {
    const { marks, endFrame } = lastOf(run.trains);
    const step = lastStepOf(run) ?? marks[0];
    const { frame } = step;
    const file = followFile(samples, output, frame, endFrame);
    const { input, curve, frames, originFrame } = file;
    const firstFrame = curve?.frames[curve.arrivals[0]?.index ?? 0];
    if (!curve || firstFrame === undefined)
      return {
        reading: { atMs: 0, frame, firstSoundMs: null, clippedMs: null, reason: UNHEARD },
        dropouts: [],
        lostShare: 1,
      };

    const path = pathAt(curve, firstFrame, input, output);
    const [onsetFrame, lagFrames] = [originFrame + onset, msToFrames(path.lagMs)];
    const fromFrame = Math.max(onsetFrame, firstFrame - LOOK_BACK_FRAMES);
    const toFrame = firstFrame + WINDOW_FRAMES + HOP_FRAMES;
    // A short clip is no gap, and shows only by its level.
    const edge = endOfGap(path, fromFrame, toFrame) ?? endOfFirstGap(path, fromFrame, toFrame);
    const isClipped = edge.lastGoneFrame > onsetFrame;
    const outFrame = isClipped ? edge.firstOutFrame : onsetFrame;
    const isEarly = outFrame + lagFrames < earliestFrameOf(step) - (isClipped ? 0 : SLIP_FRAMES);
    const leftFrames = framesLeft(file);
    const counted = frames.filter((each) => each >= firstFrame).length;
    return {
      reading: isEarly
        ? {
            atMs: 0,
            frame,
            firstSoundMs: null,
            clippedMs: null,
            reason: 'the sound was already playing at the last step; make the step that starts it the last',
          }
        : {
            atMs: 0,
            frame,
            firstSoundMs: round(framesToMs(Math.max(0, outFrame + lagFrames - frame)), 1),
            clippedMs: round(framesToMs(edge.lastGoneFrame - onsetFrame), 1),
          },
      dropouts: dropoutsOf(curve, file, output, outFrame + msToFrames(20), loudStepEnergyOf(samples)),
      lostShare: 1 - curve.arrivals.length / counted,
      stoppedMs:
        leftFrames > END_SLACK_FRAMES
          ? framesToMs((frames.at(-1) ?? 0) - leftFrames + HOP_FRAMES - originFrame)
          : undefined,
    };
  });
  return {
    figure: 'firstSoundMs',
    readings: (runs) => ({
      arrivalsMs: null,
      judgedArrival: null,
      runs: runs.map(playOf).map(({ reading, dropouts }) => ({ clicks: [], plays: [reading], dropouts })),
    }),
    figures(runs) {
      const read = runs.map(playOf);
      const [stoppedMs] = present(read.map((play) => play.stoppedMs));
      const stopped = `The sound stopped ${round((stoppedMs ?? 0) / 1000, 1)} s into ${scenario.plays}, and had not gone on after ${LIMITS.openingS} s.`;
      return {
        dropouts: read.flatMap(({ dropouts }) => dropouts).length,
        lostPercent: round(100 * (meanOrNull(read.map(({ lostShare }) => lostShare)) ?? 1)),
        warnings: stoppedMs === undefined ? [] : [warning('SOUND_STOPPED', stopped)],
      };
    },
    whyNothing([run]) {
      const { reason } = playOf(run).reading;
      if (reason !== UNHEARD) return problem('TOO_FEW_READINGS', `There is no start to time: ${reason}.`, '');
      const remedy = 'Add the steps that start it, and check that `plays` names the sound that the app plays.';
      return peakBetween(output, run.trains[0].marks[0].frame, lastOf(run.trains).endFrame) < 4 * SILENCE_LEVEL
        ? problem(
            'OUTPUT_SILENT',
            `${scenario.plays} was never played: the output stayed silent for ${LIMITS.openingS} s.`,
            remedy,
          )
        : problem(
            'OUTPUT_UNRECOGNIZED',
            `${scenario.plays} was never played: sound came out, but none of it was that.`,
            remedy,
          );
    },
  };
}
