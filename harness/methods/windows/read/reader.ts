import { lastOf } from '../../../common/lists.js';
import { present, round } from '../../../common/numbers.js';
import { framesToMs } from '../../../common/time.js';
import { warning } from '../../../common/warnings.js';
import { type Arrivals, chooseArrival, type Track } from '../../../readings/arrivals.js';
import { isOnPath } from '../../../readings/cut.js';
import { lagFigures } from '../../../readings/lag-figures.js';
import type { ClickReading } from '../../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../../readings/reader.js';
import type { RecordedRun } from '../../../recording/format.js';
import type { Mark, Train } from '../../../recording/marks.js';
import { timesRecovery } from '../../../scenario/duration.js';
import { faultIn, faultInStart, firstSounds } from '../../moments/read/first-sound.js';
import { findRatio, WRONG_RATIOS, wrongRate } from './drift.js';
import { findDropouts, loudStepEnergyOf } from './dropouts.js';
import type { WindowArrival } from './finder.js';
import { followPaths, LagCurve, pathsToFollow, searchSpace, without } from './follow.js';
import { intelligibilityOf } from './intelligibility.js';
import { judgedRun, type JudgedRun } from './judged-run.js';
import { loudEnergyOf, soundingWindows } from './windows.js';

const LOST = 'the window was not found in the output: it was lost, suppressed or changed beyond recognition';
const OWN_ECHO = warning(
  'OWN_ECHO_CANCELLED',
  'The echo canceller hears this browser play the signal back, and removes some of it. No real call does that: set `endpoints: 2`.',
);

/** So many ratios are tried that only the usual lags can be. */
const WRONG_RATE_LAG_MS = 2000;
const CHANCE_CONFIDENCE = 0.5;

/** A few faint matches are what chance gives, as in speech at the wrong rate. */
function isChance({ frames, arrivals }: LagCurve): boolean {
  return arrivals.length < frames.length / 5 && arrivals.every(({ confidence }) => confidence < CHANCE_CONFIDENCE);
}

export function readWindows(sources: ReaderSources, kind: 'speech' | 'noise'): Reader {
  const { scenario, bus, sound } = sources;
  const samples = sound();
  const loudEnergy = loudEnergyOf(samples);
  const [input, output] = [bus.lane('mic'), bus.lane('speaker')];
  const windowsOf = ({ marks, endFrame }: Train): number[] =>
    soundingWindows(input, marks[0].frame, endFrame, loudEnergy);
  const followed = oncePerRun(({ trains }) => {
    const frames = windowsOf(lastOf(trains));
    const found = followPaths(bus, frames, lastOf(trains).endFrame, { maxPaths: pathsToFollow(scenario) });
    const curves = found.every(isChance) ? [] : found;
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

  /** A run by the path that is judged. One that gave no reading is compared at the others' lag and level, and so counts as gone. */
  const judgedRuns = (runs: RecordedRun[], judged = choose(runs).judged): JudgedRun[] => {
    const fallback = present(judged.flat())[0];
    return runs.map((run, i) => {
      const { frames, curves, tracks } = followed(run);
      const track = judged[i] ?? [];
      const all = frames.map((frame, k, [first = 0]): ClickReading => ({
        atMs: round(framesToMs(frame - first), 1),
        internalMs: null,
        endToEndMs: track[k] ? round(track[k].lagMs) : null,
        confidence: track[k] ? round(track[k].confidence) : null,
        frame,
        ...(!track[k] && { reason: LOST }),
      }));
      const curve = curves[tracks.indexOf(track)] ?? (fallback && new LagCurve(frames, [{ ...fallback, index: 0 }]));
      const own = without(
        curves.filter((other) => other !== curve),
        input,
        output,
      );
      return judgedRun(run, all, curve && { curve, input, output: own });
    });
  };

  return {
    figure: 'endToEndMs',
    readings(runs) {
      const { judged, ...arrivals } = choose(runs);
      return { ...arrivals, runs: judgedRuns(runs, judged).map(({ readings }) => ({ clicks: readings })) };
    },
    figures(runs, readings) {
      const figures = lagFigures(runs, readings.runs);
      if (runs.some(({ traits }) => traits?.cancelsEcho)) figures.warnings!.push(OWN_ECHO);
      const judged = judgedRuns(runs);
      const passages = present(judged.map(({ passage }) => passage));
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
        error: present(judged.map((run) => run.brokenSilence()))[0] ?? null,
        dropouts: dropouts.flat().length,
        intelligibility: kind === 'speech' ? intelligibilityOf(passages) : null,
        runs: readings.runs.map((run, i) => ({ ...run, dropouts: dropouts[i] })),
      };
    },
    moments(runs, readings) {
      const isPlain = runs.every((run) => followed(run).curves.every(({ steady }) => !steady));
      const starts = firstSounds(sources, runs, readings, isPlain);
      // A budget on clipping adds phrases with long pauses, and only they count.
      const passagesIn = ({ trains }: RecordedRun): Mark[] => {
        const { marks } = lastOf(trains);
        return kind === 'speech' && (marks.length > 1 || !timesRecovery(scenario)) ? marks.slice(-1) : [];
      };
      return judgedRuns(runs).map((run, i) => [
        ...(starts[i] ?? []),
        ...run.recoveries(),
        ...run.clips(passagesIn(runs[i]!)),
      ]);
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
      const fault = faultInStart(bus, first) ?? faultIn(bus, first, frames, first.trains[0].pilot);
      if (fault) return fault;
      const space = searchSpace(bus, endFrame, WRONG_RATE_LAG_MS);
      const ratio = findRatio(input, space.output, frames, space.maxLagFrames, WRONG_RATIOS);
      return ratio === undefined ? undefined : wrongRate(ratio);
    },
  };
}
