import { lastOf } from '../../../common/lists.js';
import { memoized } from '../../../common/memoized.js';
import { present } from '../../../common/numbers.js';
import { type Frames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { warning } from '../../../common/warnings.js';
import { loudPowerOf } from '../../../sound/dsp/level.js';
import { confinedTo, spanOf } from '../../../sound/dsp/samples.js';
import { loudStepPowerOfSound } from '../../../sound/listening/compare.js';
import { findCopies, isChance } from '../../../sound/listening/copies.js';
import { Copy, without } from '../../../sound/listening/copy.js';
import { wrongSpeed } from '../../../sound/listening/speed.js';
import { soundingWindows, trackOf, type WindowArrival } from '../../../sound/listening/windows.js';
import { type Arrivals, chooseArrival, pathsToFollow } from '../../readings/arrivals.js';
import { followedDrift, hasSlipped, isOnPath } from '../../readings/cut.js';
import { lagFigures } from '../../readings/lag-figures.js';
import type { Measurement, RunReadings } from '../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../readings/reader.js';
import type { RecordedRun } from '../../../recording/format.js';
import type { Mark, Train } from '../../../recording/marks.js';
import { timesRecovery } from '../../../scenario/duration.js';
import { faultIn, faultInStart, firstSounds } from '../moments/first-sound.js';
import { heardRun } from './heard-run.js';
import { intelligibilityOf } from './intelligibility.js';
import { type JudgedRun, judgedRun } from './judged-run.js';

const OWN_ECHO = warning(
  'OWN_ECHO_CANCELLED',
  'The echo canceller hears this browser play the signal back, and removes some of it. So loss and dropouts are not judged. No real call does that: set `endpoints: 2`.',
);

export function readWindows(sources: ReaderSources, kind: 'speech' | 'noise'): Reader {
  const { scenario, bus, sound } = sources;
  const [samples, { line }] = [sound(), bus];
  const [loudPower, search] = [loudPowerOf(samples), { maxPaths: pathsToFollow(scenario), mayDrift: true }];
  const windowsOf = ({ marks, endFrame }: Train): Frames[] =>
    soundingWindows(line.input, marks[0].frame, endFrame, loudPower);
  // Many speeds are tried, so to save time only lags of up to 2 s are.
  const speedFault = oncePerRun(({ trains }) => {
    const output = confinedTo(line.output, spanOf(0, lastOf(trains).endFrame));
    return { fault: wrongSpeed({ ...line, output }, windowsOf(trains[0]), 2 * SAMPLE_RATE_HZ) };
  });
  const followed = oncePerRun((run) => {
    const { trains } = run;
    const frames = windowsOf(lastOf(trains));
    const found = findCopies(line, frames, lastOf(trains).endFrame, search);
    const copies = found.every((copy) => isChance(copy, () => Boolean(speedFault(run).fault))) ? [] : found;
    return { frames, copies, tracks: copies.map(({ arrivals }) => trackOf(arrivals, frames.length)) };
  });
  const choose = (runs: RecordedRun[]): Arrivals<WindowArrival> =>
    chooseArrival(
      runs.map((run) => followed(run).tracks),
      scenario,
      runs,
    );
  const judge = (runs: RecordedRun[], judged = choose(runs).judged): JudgedRun[] => {
    const [any] = present(judged.flat());
    return runs.map((run, i) => {
      const { frames, copies, tracks } = followed(run);
      const copy = copies[tracks.indexOf(judged[i] ?? [])];
      const own = without(
        copies.filter((other) => other !== copy),
        line.output,
      );
      return judgedRun(run, frames, own, copy, any && new Copy(line.input, frames, [{ ...any, index: 0 }]));
    });
  };
  const judgedRuns = memoized(judge, 1);

  return {
    figure: 'endToEndMs',
    readings(runs) {
      const { arrivalsMs, judgedArrival } = choose(runs);
      return {
        arrivalsMs,
        judgedArrival,
        runs: judgedRuns(runs).map(({ readings }) => ({ kind: 'clicks', readings })),
      };
    },
    figures(runs, readings) {
      const judged = judgedRuns(runs);
      const levelsDb = judged.map((run) => run.levelDb?.());
      const figuresOf = (read: RunReadings[]): Partial<Measurement> => {
        const { warnings = [], ...figures } = lagFigures(runs, read, levelsDb);
        return {
          ...figures,
          warnings: [...warnings, ...(runs.some(({ traits }) => traits?.cancelsEcho) ? [OWN_ECHO] : [])],
        };
      };
      const passages = present(judged.map(({ passage }) => passage));
      if (passages.length === 0) return figuresOf(readings.runs);
      const stepPower = loudStepPowerOfSound(samples);
      const cut = runs.find((run) => run.cut)?.cut?.train;
      const isAllCall = cut !== undefined && findCopies(line, windowsOf(cut), cut.endFrame).length === 0;
      const heard = passages.map((passage, i) =>
        heardRun(sources, passage, readings.runs[i]!, {
          loudPower: stepPower,
          isNoise: kind === 'noise',
          copies: followed(runs[i]!).copies,
          traits: runs[i]!.traits,
          isAllCall,
        }),
      );
      const each = heard.map(({ read }) => read);
      const silences = present(judged.map((run) => run.brokenSilence?.()));
      return {
        ...figuresOf(each),
        faults: [...silences.filter((each) => 'frame' in each), ...heard.flatMap(({ faults }) => faults)],
        error: silences.find((each) => !('frame' in each)) ?? null,
        intelligibility: kind === 'speech' ? intelligibilityOf(passages) : null,
        runs: each,
      };
    },
    moments(runs, readings) {
      const starts = firstSounds(
        sources,
        runs,
        readings,
        runs.some((run) => followed(run).copies.some(({ steady }) => steady)),
      );
      // A budget on clipping adds phrases with long pauses, and only they count.
      const passagesIn = ({ trains }: RecordedRun): Mark[] => {
        const { marks } = lastOf(trains);
        return kind === 'speech' && (marks.length > 1 || !timesRecovery(scenario)) ? marks.slice(-1) : [];
      };
      return judgedRuns(runs).map((run, i) =>
        present([starts[i], run.recoveries?.(), run.clips?.(passagesIn(runs[i]!))]).flat(),
      );
    },
    cameThrough(train, readings) {
      const mayDrift = followedDrift(readings);
      const copies = findCopies(line, windowsOf(train), train.endFrame, { ...search, mayDrift });
      const sure = copies.flatMap(({ arrivals }) => arrivals.flatMap(({ isSure, lagMs }) => (isSure ? lagMs : [])));
      return (
        hasSlipped(readings, train.marks[0].frame, sure) ||
        copies.some((copy) => copy.arrivals.some((arrival) => isOnPath(readings, copy.frameOf(arrival), arrival.lagMs)))
      );
    },
    whyNothing([first]) {
      const frames = windowsOf(first.trains[0]);
      return faultInStart(bus, first) ?? faultIn(bus, first, frames, first.trains[0].pilot) ?? speedFault(first).fault;
    },
  };
}
