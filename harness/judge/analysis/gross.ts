// A figure that is so far out that any listener would call the app broken, whatever its budget says.
import { sum } from 'simple-statistics';
import { fault, type Fault } from '../../common/app-faults.js';
import { lastOf } from '../../common/lists.js';
import { medianOrNull, round } from '../../common/numbers.js';
import { plural } from '../../common/text.js';
import { type Frames, msToFrames } from '../../common/time.js';
import { lengthOf, overlaps, type Span, spanOf } from '../../sound/dsp/samples.js';
import { type FigureWith, FIGURES, type Gross, type SummaryFigure } from '../../scenario/figures.js';
import { PLAIN_CONFIDENCE } from '../../sound/listening/thresholds.js';
import { isAppsOwn, mayStarve, outagesOf, strainOf } from '../readings/excuses.js';
import {
  mainFigureOf,
  type Measurement,
  readingsFor,
  readingsOf,
  type RunReadings,
  spanOfStretch,
  type Stretch,
} from '../readings/measurement.js';
import { goneAmong, lostAmong } from '../readings/tally.js';
import type { RecordedRun, Recording } from '../../recording/format.js';
import type { Scenario } from '../../scenario/scenario.js';

/** Dropouts and crackles are summed over the worst stretch of this length, so that a long run is judged as a short one is. */
const STRETCH_FRAMES = msToFrames(5000);
/** The shortest hole is as annoying as one of this length. */
const LEAST_HOLE_MS = 25;

/** Windows match less well than this through a very low bitrate. */
const ROUGH_CONFIDENCE = 0.8;
/** Clicks match this well only where no codec or voice processing has been at them. */
const WIRE_CONFIDENCE = 0.99;
/** One second of echo counts as this much less than an echo that lasts. */
const BURST_DB = 12;

/** One run, as the figures see it. */
interface Run {
  measurement: Measurement;
  scenario: Scenario;
  recorded: RecordedRun;
  read: RunReadings;
  /** Where its sound was played. */
  span: Span;
  outages: Span[];
}

/** A value to set against a figure's limit, with what a listener heard and where. */
interface Worst {
  value: number;
  heard: string;
  span: Span;
}

const at = (frame: Frames, lengthMs = 0): Span => spanOf(frame, frame + Math.max(1, msToFrames(lengthMs)));

const confidenceOf = (read: RunReadings): number | null =>
  medianOrNull(readingsOf(read, 'clicks').map(({ confidence }) => confidence));

/** Each stretch on the speaker's lane, without those in an outage. */
function placed(stretches: Stretch[] = [], { outages }: Run): (Span & Stretch)[] {
  return stretches.map((each) => ({ ...each, ...spanOfStretch(each) })).filter((span) => !overlaps(outages, span));
}

/** The spans in the stretch that has the most weight. */
function worstStretch<T extends Span>(spans: T[], weightOf: (span: T) => number): { value: number; spans: T[] } {
  let [worst, end] = [{ value: 0, spans: [] as T[] }, 0];
  spans.forEach(({ startFrame }, i) => {
    while ((spans[end]?.startFrame ?? Infinity) < startFrame + STRETCH_FRAMES) end++;
    const within = spans.slice(i, end);
    const value = sum(within.map(weightOf));
    if (value > worst.value) worst = { value, spans: within };
  });
  return worst;
}

function worstDropouts(run: Run): Worst | undefined {
  if (mayStarve(run.scenario, run.recorded)) return undefined;
  const holes = placed(run.read.dropouts, run).filter(isAppsOwn);
  const { value, spans } = worstStretch(holes, ({ lengthMs, stalledMs = 0 }) =>
    Math.max(LEAST_HOLE_MS, lengthMs - stalledMs),
  );
  const heard = `The sound stalled, skipped or dropped out ${spans.length > 1 ? `${spans.length} times within 5 s, ` : ''}for ${round(sum(spans.map(({ lengthMs }) => lengthMs)), 0)} ms${spans.length > 1 ? ' in all' : ''}`;
  return spans[0] && { value, heard, span: spanOf(spans[0].startFrame, spans.at(-1)!.endFrame) };
}

function worstCrackles(run: Run): Worst | undefined {
  // A codec, a reverb or a sidetone makes a few pulses of a voice look like clicks.
  const weight = (confidenceOf(run.read) ?? 1) < PLAIN_CONFIDENCE ? 0.5 : 1;
  const clicks = placed(run.read.crackles, run).filter(isAppsOwn);
  const { value, spans } = worstStretch(clicks, () => weight);
  const heard = `The sound crackles: ${plural(spans.length, 'click')} came within 5 s`;
  return spans[0] && { value, heard, span: spanOf(spans[0].startFrame, spans.at(-1)!.endFrame) };
}

function worstLoss(run: Run): Worst | undefined {
  const { measurement, scenario, read, outages } = run;
  const [figure, [hole]] = [mainFigureOf(measurement), placed(read.dropouts, run)];
  if (measurement.lostPercent === null) return undefined;
  if (read.kind === 'plays') {
    const heard = `${round(measurement.lostPercent, 0)}% of the sound never came out`;
    return outages.length > 0 ? undefined : { value: measurement.lostPercent, heard, span: hole ?? run.span };
  }
  // A codec or a noise suppressor may remove a click, and would still pass a voice.
  const isClicks = figure === 'endToEndMs' && !read.dropouts;
  if (
    isClicks &&
    readingsOf(read, 'clicks').some(({ confidence }) => confidence !== null && confidence < WIRE_CONFIDENCE)
  )
    return undefined;
  const readings = read.readings.filter(({ frame = 0 }) => !overlaps(outages, at(frame)));
  // Through a very low bitrate many windows are not recognized, though they came out.
  const isRough = read.dropouts && (confidenceOf(read) ?? 0) < ROUGH_CONFIDENCE;
  const lost = isRough ? goneAmong(readings) : lostAmong(readings, figure);
  const first = readings.find((reading) => reading[figure] === null);
  // One lost sound is chance.
  if (lost < 2) return undefined;
  const what = read.kind === 'presses' ? 'made no sound' : read.kind === 'beats' ? 'never came' : 'never came out';
  const value = (100 * lost) / readings.length;
  return {
    value,
    heard: read.dropouts
      ? `${round(value, 0)}% of the ${scenario.signal.source === 'noise' ? 'signal' : 'speech'} was lost`
      : `${lost} of ${readings.length} ${read.kind} ${what}`,
    span: hole ?? at(first?.frame ?? run.span.startFrame),
  };
}

function worstLevel({ measurement: { levelDb }, scenario, read, span }: Run): Worst | undefined {
  const under = (db: number, what: string, value = db): Worst => ({
    value,
    heard: `The sound came out ${round(-db, 0)} dB under ${what}, which is too quiet to hear well`,
    span,
  });
  // A file may be too quiet in itself, and be played at its own level.
  const usualDb = readingsOf(read, 'plays')[0]?.overUsualDb ?? 0;
  if (usualDb <= FIGURES.levelDb.gross.limit) return under(usualDb, 'a file at a usual level');
  if (levelDb === null) return undefined;
  const what = read.kind === 'plays' ? "the file's own level" : 'its level at the microphone';
  return under(levelDb, what, levelDb - Math.min(0, scenario.output?.gainDb ?? 0));
}

/** The run's 75th percentile, by distance from zero. */
function worstQuarter(figure: SummaryFigure, heard: (ms: number) => string): (run: Run) => Worst | undefined {
  return ({ read, outages }) => {
    const readings = readingsFor(read, figure)
      .flatMap(({ frame = 0, [figure]: ms }) => (typeof ms === 'number' ? { frame, ms } : []))
      .filter(({ frame }) => !overlaps(outages, at(frame)))
      .sort((a, b) => Math.abs(a.ms) - Math.abs(b.ms));
    const worst = readings[Math.floor(0.75 * readings.length)];
    return worst && { value: Math.abs(worst.ms), heard: heard(round(worst.ms, 0)), span: at(worst.frame) };
  };
}

/** For a figure that covers the whole measurement. It is not judged if there was an outage, whose share cannot be taken out. */
function whole(value: number | null, heard: string, { span, outages }: Run): Worst | undefined {
  return value === null || outages.length > 0 ? undefined : { value, heard, span };
}

/** The reader of turns raises the faults of these itself, since a single turn is enough. */
type GrossFigure = Exclude<FigureWith<{ gross: Gross }>, 'unansweredPercent' | 'cutInPercent' | 'falseStopPercent'>;

const WORST: Record<GrossFigure, (run: Run) => Worst | undefined> = {
  lostPercent: worstLoss,
  dropouts: worstDropouts,
  crackles: worstCrackles,
  clippedMs: (run) =>
    readingsOf(run.read, 'plays')[0]?.isLive
      ? undefined
      : worstQuarter('clippedMs', (ms) => `The first ${ms} ms of the sound are missing`)(run),
  cutOffMs: worstQuarter('cutOffMs', (ms) => `The last ${ms} ms of what was said are missing from the take`),
  beatErrorMs: worstQuarter('beatErrorMs', (ms) => `A quarter of the beats are ${ms} ms or more off a steady grid`),
  lipSyncMs: worstQuarter(
    'lipSyncMs',
    (ms) => `The picture is ${Math.abs(ms)} ms ${ms > 0 ? 'behind' : 'ahead of'} its sound`,
  ),
  levelDb: worstLevel,
  intelligibility(run) {
    const { intelligibility } = run.measurement;
    // The room's noise is the scenario's own, and may drown the speech before the app has it.
    if (run.scenario.room?.noise !== undefined) return undefined;
    return whole(
      intelligibility,
      `The speech can hardly be understood: its intelligibility is ${intelligibility}`,
      run,
    );
  },
  echoDb({ measurement: { echoDb, echoIsBound, worstEcho }, read, span }) {
    if (echoDb === null || echoIsBound) return undefined;
    // A canceller is still learning as the call begins.
    const burstDb = worstEcho && worstEcho.atMs >= 0 ? worstEcho.echoDb : -Infinity;
    const heard = `The caller's own voice came back at ${echoDb} dB${burstDb > echoDb + 3 ? `, and for a second at ${burstDb} dB` : ''}`;
    const frame = (read.readings[0]?.frame ?? 0) + msToFrames(Math.max(0, worstEcho?.atMs ?? 0));
    return { value: Math.max(echoDb, burstDb - BURST_DB), heard, span: worstEcho ? at(frame, 1000) : span };
  },
  longestFreezeMs(run) {
    const { longestFreezeMs } = run.measurement;
    // A step may have turned the camera off, or paused the film.
    if (run.scenario.during) return undefined;
    const [before] = (run.read.frames ?? [])
      .map(({ frame = 0 }, i, all) => spanOf(frame, all[i + 1]?.frame ?? run.span.endFrame))
      .sort((a, b) => lengthOf([b]) - lengthOf([a]));
    return whole(longestFreezeMs, `The picture froze for ${longestFreezeMs} ms`, { ...run, span: before ?? run.span });
  },
};

/** An echo canceller that hears its own output takes up to half of the speech away, in any app. */
const CANCELLED = ['lostPercent', 'dropouts', 'clippedMs', 'intelligibility'];

export function grossFaults(measurement: Measurement, { scenario, runs }: Recording): Fault[] {
  return runs.flatMap((recorded, i) => {
    const [read, strain, { marks, endFrame }] = [
      measurement.runs[i],
      strainOf(scenario, recorded),
      lastOf(recorded.trains),
    ];
    if (!read) return [];
    const span = spanOf(read.readings[0]?.frame ?? marks[0].frame, endFrame);
    const run = { measurement, scenario, recorded, read, span, outages: outagesOf(recorded) };
    return Object.entries(WORST).flatMap(([name, worstOf]) => {
      if (recorded.traits?.cancelsEcho && CANCELLED.includes(name)) return [];
      const [worst, gross] = [worstOf(run), FIGURES[name as GrossFigure].gross as Gross];
      const limit = gross.limit + strain * (gross.perStrain ?? 0);
      if (!worst || (gross.isFloor ? worst.value > limit : worst.value < limit)) return [];
      return fault(gross.code, worst.heard, worst.span.startFrame, worst.span.endFrame);
    });
  });
}
