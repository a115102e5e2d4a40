import { MAX_LAG_MS } from '../../../common/limits.js';
import { present, round } from '../../../common/numbers.js';
import { framesToMs } from '../../../common/time.js';
import { warning } from '../../../common/warnings.js';
import { type Arrivals, chooseArrival, type Track } from '../../../readings/arrivals.js';
import { lagFigures, LONGEST_LISTEN_MS, tooLate } from '../../../readings/lag-figures.js';
import type { ClickReading } from '../../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../../readings/reader.js';
import type { RecordedRun, Train } from '../../../recording/format.js';
import { isUsersApp, type Scenario } from '../../../scenario/scenario.js';
import { findDropouts, loudStepEnergyOf, type Passage } from './dropouts.js';
import type { WindowArrival } from './finder.js';
import { followPaths, LagCurve, without } from './follow.js';
import { intelligibilityOf } from './intelligibility.js';
import { HOP_FRAMES, loudEnergyOf, soundingWindows, WINDOW_FRAMES } from './windows.js';

const LOST = 'the window was not found in the output: it was lost, suppressed or changed beyond recognition';
const OWN_ECHO = warning(
  'OWN_ECHO_CANCELLED',
  'The echo canceller hears this browser play the signal back, and removes some of it. No real call does that: set `endpoints: 2`.',
);

export function pathsToFollow(scenario: Scenario): number {
  return isUsersApp(scenario) ? 3 : 1;
}

export function readWindows({ scenario, bus, sound }: ReaderSources, kind: 'speech' | 'noise'): Reader {
  const samples = sound();
  const loudEnergy = loudEnergyOf(samples);
  const [input, output] = [bus.channel('input'), bus.channel('output')];
  const windowsOf = ({ clickFrames, endFrame }: Train): number[] =>
    soundingWindows(input, clickFrames[0]!, endFrame, loudEnergy);
  const followed = oncePerRun(({ trains }) => {
    const frames = windowsOf(trains.at(-1)!);
    const curves = followPaths(bus, frames, trains.at(-1)!.endFrame, pathsToFollow(scenario));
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
      const { clickFrames, endFrame } = run.trains.at(-1)!;
      const toFrame = Math.min(frames.at(-1)! + WINDOW_FRAMES, endFrame - curve.lagFramesAt(endFrame) - HOP_FRAMES);
      return {
        input,
        output: without(
          curves.filter((other) => other !== curve),
          input,
          output,
        ),
        fromFrame: clickFrames[0]!,
        toFrame,
        curve,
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
    whyNothing([first]) {
      const [pilot] = first!.trains;
      const [curve] = followPaths(bus, windowsOf(pilot!), first!.trains.at(-1)!.endFrame, 1, LONGEST_LISTEN_MS);
      const lagMs = curve?.arrivals[0]!.lagMs ?? 0;
      return lagMs > MAX_LAG_MS ? tooLate(lagMs) : undefined;
    },
  };
}
