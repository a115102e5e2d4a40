import { MAX_LAG_MS } from '../../../common/limits.js';
import { lastOf } from '../../../common/lists.js';
import { present, round } from '../../../common/numbers.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import { warning } from '../../../common/warnings.js';
import { type Arrivals, chooseArrival, type Track } from '../../../readings/arrivals.js';
import { isOnPath } from '../../../readings/cut.js';
import { lagFigures, LONGEST_LISTEN_MS, tooLate } from '../../../readings/lag-figures.js';
import type { ClickReading } from '../../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../../readings/reader.js';
import { momentOf, stopFrameOf, stoppedEarly } from '../../../readings/silence.js';
import type { RecordedRun } from '../../../recording/format.js';
import type { Train } from '../../../recording/marks.js';
import { isUsersApp, type Scenario } from '../../../scenario/scenario.js';
import { findRatio, WRONG_RATIOS, wrongRate } from './drift.js';
import { findDropouts, loudStepEnergyOf, type Passage } from './dropouts.js';
import type { WindowArrival } from './finder.js';
import { followPaths, LagCurve, searchSpace, without } from './follow.js';
import { intelligibilityOf } from './intelligibility.js';
import { HOP_FRAMES, loudEnergyOf, soundingWindows, WINDOW_FRAMES } from './windows.js';

const LOST = 'the window was not found in the output: it was lost, suppressed or changed beyond recognition';
const OWN_ECHO = warning(
  'OWN_ECHO_CANCELLED',
  'The echo canceller hears this browser play the signal back, and removes some of it. No real call does that: set `endpoints: 2`.',
);

/** So many ratios are tried that only the usual lags can be. */
const WRONG_RATE_LAG_MS = 2000;

export function pathsToFollow(scenario: Scenario): number {
  return isUsersApp(scenario) ? 3 : 1;
}

export function readWindows({ scenario, bus, sound }: ReaderSources, kind: 'speech' | 'noise'): Reader {
  const samples = sound();
  const loudEnergy = loudEnergyOf(samples);
  const [input, output] = [bus.lane('mic'), bus.lane('speaker')];
  const windowsOf = ({ marks, endFrame }: Train): number[] =>
    soundingWindows(input, marks[0].frame, endFrame, loudEnergy);
  const followed = oncePerRun(({ trains }) => {
    const frames = windowsOf(lastOf(trains));
    const curves = followPaths(bus, frames, lastOf(trains).endFrame, { maxPaths: pathsToFollow(scenario) });
    const tracks = curves.map(({ arrivals }) => {
      const track: Track<WindowArrival> = frames.map(() => undefined);
      for (const arrival of arrivals) track[arrival.index] = arrival;
      return track;
    });
    return { frames, curves, tracks };
  });
  const choose = (runs: RecordedRun[]): Arrivals<WindowArrival> =>
    chooseArrival(
      runs.map((run) => followed(run).tracks),
      scenario,
      runs,
    );

  /** A run that gave no reading is compared at the others' lag and level, and so counts as gone. */
  const passagesOf = (runs: RecordedRun[]): Passage[] => {
    const { judged } = choose(runs);
    const fallback = present(judged.flat())[0];
    if (!fallback) return [];
    return runs.map((run, i) => {
      const { frames, curves, tracks } = followed(run);
      const curve = curves[tracks.indexOf(judged[i]!)] ?? new LagCurve(frames, [{ ...fallback, index: 0 }]);
      const { marks, endFrame } = lastOf(run.trains);
      const toFrame = Math.min(frames.at(-1)! + WINDOW_FRAMES, endFrame - curve.lagFramesAt(endFrame) - HOP_FRAMES);
      const own = without(
        curves.filter((other) => other !== curve),
        input,
        output,
      );
      const { steady } = curve;
      return {
        input,
        output: steady?.retimed(own) ?? own,
        fromFrame: marks[0].frame,
        toFrame,
        curve: steady?.curve ?? curve,
      };
    });
  };

  return {
    figure: 'endToEndMs',
    readings(runs) {
      const { judged, ...arrivals } = choose(runs);
      const readingsIn = (run: RecordedRun, track: Track): ClickReading[] =>
        followed(run).frames.map((frame, i, [first]) => ({
          atMs: round(framesToMs(frame - first!), 1),
          internalMs: null,
          endToEndMs: track[i] ? round(track[i].lagMs) : null,
          confidence: track[i] ? round(track[i].confidence) : null,
          frame,
          ...(!track[i] && { reason: LOST }),
        }));
      return { ...arrivals, runs: runs.map((run, i) => ({ clicks: readingsIn(run, judged[i]!) })) };
    },
    figures(runs, readings) {
      const figures = lagFigures(runs, readings.runs);
      if (runs.some(({ traits }) => traits?.cancelsEcho)) figures.warnings!.push(OWN_ECHO);
      const passages = passagesOf(runs);
      if (passages.length === 0) return figures;
      const stepEnergy = loudStepEnergyOf(samples);
      const dropouts = passages.map((passage) =>
        findDropouts(passage, stepEnergy, kind === 'noise').map(({ frame, lengthMs }) => ({
          atMs: round(framesToMs(frame - passage.curve.frames[0]!), 0),
          lengthMs,
        })),
      );
      return {
        ...figures,
        dropouts: dropouts.flat().length,
        intelligibility: kind === 'speech' ? intelligibilityOf(passages) : null,
        runs: readings.runs.map((run, i) => ({ ...run, dropouts: dropouts[i] })),
      };
    },
    cameThrough(train, readings) {
      const frames = windowsOf(train);
      return followPaths(bus, frames, train.endFrame, { maxPaths: pathsToFollow(scenario) }).some(({ arrivals }) =>
        arrivals.some(({ index, lagMs }) => isOnPath(readings, frames[index]!, lagMs)),
      );
    },
    whyNothing([first]) {
      const { endFrame } = lastOf(first.trains);
      const frames = windowsOf(first.trains[0]);
      const last = followPaths(bus, frames, endFrame, { maxPaths: 1, maxLagMs: LONGEST_LISTEN_MS })[0]?.arrivals.at(-1);
      if (last && last.lagMs > MAX_LAG_MS) return tooLate(last.lagMs);
      if (last?.isSure && first.trains[0].pilot) {
        const frame = stopFrameOf(output, frames[last.index]! + msToFrames(last.lagMs), endFrame);
        return stoppedEarly(`The sound stopped ${momentOf(first, frame)}, and never came back.`);
      }
      const space = searchSpace(bus, endFrame, WRONG_RATE_LAG_MS);
      const ratio = findRatio(input, space.output, frames, space.maxLagFrames, WRONG_RATIOS);
      return ratio === undefined ? undefined : wrongRate(ratio);
    },
  };
}
