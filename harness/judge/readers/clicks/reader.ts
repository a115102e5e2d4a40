import { MAX_LAG_MS } from '../../../common/limits.js';
import { lastOf } from '../../../common/lists.js';
import { medianOrNull, present } from '../../../common/numbers.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import { decibels, peakBetween, peakOf } from '../../../sound/dsp/level.js';
import type { ReadSamples } from '../../../sound/dsp/samples.js';
import { type Match, Matcher } from '../../../sound/listening/matcher.js';
import type { Arrival, Track } from '../../../sound/listening/windows.js';
import { chooseArrival } from '../../readings/arrivals.js';
import { followedDrift, hasSlipped, isOnPath } from '../../readings/cut.js';
import { lagFigures, lagReading, LONGEST_LISTEN_MS, tooLate } from '../../readings/lag-figures.js';
import { type ClickReading, readingsOf } from '../../readings/measurement.js';
import { type HeardClick, oncePerRun, type Reader, type ReaderSources } from '../../readings/reader.js';
import type { RecordedRun } from '../../../recording/format.js';
import { framesOf } from '../../../recording/marks.js';
import { isUsersApp } from '../../../scenario/scenario.js';
import { faultInStart, firstSounds } from '../moments/first-sound.js';
import { cuesOf, recoveryAfter } from '../moments/recovery.js';
import type { Pair } from './pairing.js';
import { maxPathsOf, medianLagsMs, tracksOnBus } from './tracks.js';

const LOST = 'the click never came out: it was lost, suppressed or changed beyond recognition';
/** Chrome's peak detector fires above this. */
const LOUD_LEVEL = 0.5;
/** A codec or a filter spreads a click by about this much. */
const SPREAD_FRAMES = msToFrames(5);
/** A slice that ends later than this after a click's arrival is thrown out anyway. */
const RIVAL_AFTER_FRAMES = msToFrames(50);

type ClickArrival = Arrival & Pair;

/** Whether the output got loud before this click's arrival did, or soon after it where it did not. */
function hasRival(output: ReadSamples, clickFrame: number, { frame }: Match, clickFrames: number): boolean {
  const isLoud = (from: number, to: number): boolean => peakBetween(output, from, to) > LOUD_LEVEL;
  const endFrame = frame + clickFrames + SPREAD_FRAMES;
  if (isLoud(clickFrame, frame - SPREAD_FRAMES)) return true;
  return !isLoud(frame - SPREAD_FRAMES, endFrame) && isLoud(endFrame, endFrame + RIVAL_AFTER_FRAMES);
}

function clicksOf({ trains }: RecordedRun): { frame: number; pilot: boolean; timeUs: number }[] {
  return trains.flatMap(({ marks, startFrame, startUs, pilot }) =>
    marks.map(({ frame }) => ({ frame, pilot, timeUs: startUs + 1000 * framesToMs(frame - startFrame) })),
  );
}

function clickReadings(run: RecordedRun, track: Track<ClickArrival>): ClickReading[] {
  const firstFrame = run.trains.find(({ pilot }) => !pilot)?.marks[0].frame ?? 0;
  return clicksOf(run).flatMap(({ frame, pilot }, i) => {
    const arrival = track[i];
    if (pilot) return [];
    return { ...lagReading(frame, firstFrame, arrival), ...(!arrival && { reason: LOST }) };
  });
}

export function readClicks(sources: ReaderSources): Reader {
  const { scenario, bus, sound } = sources;
  const matcher = new Matcher(sound());
  // Pilots are paired too: their arrivals must not be taken for the others'.
  const tracksOf = oncePerRun((run): Track<ClickArrival>[] => {
    const clicks = clicksOf(run);
    const search = { unevennessMs: run.unevennessMs, maxPaths: maxPathsOf(scenario) };
    return tracksOnBus(bus, matcher, run.trains.flatMap(framesOf), lastOf(run.trains).endFrame, search).map((track) =>
      track.map(
        (pair, i) =>
          pair && {
            ...pair,
            gain: pair.match.gain,
            confidence: pair.match.confidence,
            isApart: true,
            pilot: clicks[i]!.pilot,
          },
      ),
    );
  });
  const heardIn = (run: RecordedRun, track: Track<ClickArrival>): HeardClick[] =>
    clicksOf(run).map(({ frame, pilot, timeUs }, i) => {
      const pair = track[i];
      const arrival = pair && {
        lagMs: pair.lagMs,
        overtaken: pair.overtaken,
        // Only the trace asks, and it costs another pass over the bus.
        get hasRival(): boolean {
          return isUsersApp(scenario) && hasRival(bus.lane('speaker'), frame, pair.match, matcher.click.length);
        },
      };
      return { timeUs, pilot, arrival };
    });

  return {
    figure: 'endToEndMs',
    readings(runs) {
      const { judged, ...arrivals } = chooseArrival(runs.map(tracksOf), scenario, runs);
      return {
        ...arrivals,
        runs: runs.map((run, i) => ({ kind: 'clicks', readings: clickReadings(run, judged[i]!) })),
        heard: { clicks: runs.map((run, i) => heardIn(run, judged[i]!)), areLoud: peakOf(matcher.click) > LOUD_LEVEL },
      };
    },
    figures(runs, readings) {
      const { judged } = chooseArrival(runs.map(tracksOf), scenario, runs);
      // A codec changes a click's shape, so its level is read from its energy. Under other sound, only the matched part counts.
      const levelDbOf = ({ match }: Pair): number => decibels((match.gain / (match.faint ? 1 : match.confidence)) ** 2);
      return lagFigures(
        runs,
        readings.runs,
        judged.map((track) => medianOrNull(present(track).map(levelDbOf)) ?? undefined),
      );
    },
    cameThrough({ marks, endFrame }, readings) {
      const matches = matcher.find(bus.lane('speaker'), marks[0].frame, endFrame);
      const clicks = marks.map(({ frame }) => ({
        frame,
        arrivals: matches.map((match) => ({ faint: match.faint, lagMs: framesToMs(match.frame - frame) })),
      }));
      const haveSlipped = clicks.every(({ frame, arrivals }) => {
        const sureLagsMs = arrivals.flatMap(({ faint, lagMs }) => (faint || lagMs < 0 ? [] : lagMs));
        return hasSlipped(readings, frame, sureLagsMs);
      });
      if (haveSlipped) return true;
      const heard = clicks.flatMap(({ frame, arrivals }) =>
        arrivals.filter(({ lagMs }) => isOnPath(readings, frame, lagMs)),
      );
      // Under other sound a match is faint, and counts where both clicks came at the very same lag.
      return heard.some(
        (one) => !one.faint || heard.some((other) => other !== one && Math.abs(other.lagMs - one.lagMs) < 0.1),
      );
    },
    moments(runs, readings) {
      const starts = firstSounds(
        sources,
        runs,
        readings,
        readings.runs.some((run) => followedDrift(run.readings)),
      );
      return runs.map((run, i) => [
        ...(starts[i] ?? []),
        ...cuesOf(run).map((cue) => recoveryAfter(cue, readingsOf(readings.runs[i], 'clicks'))),
      ]);
    },
    whyNothing([run]) {
      const [[pilot], { unevennessMs }] = [run.trains, run];
      const search = { unevennessMs, maxPaths: 1, maxLagMs: LONGEST_LISTEN_MS };
      const [lagMs = 0] = medianLagsMs(tracksOnBus(bus, matcher, framesOf(pilot), pilot.endFrame, search));
      return lagMs > MAX_LAG_MS ? tooLate(lagMs) : faultInStart(bus, run);
    },
  };
}
