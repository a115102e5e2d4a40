import type { Fault } from '../../common/app-faults.js';
import type { Problem } from '../../common/errors.js';
import { medianOrNull, present, round } from '../../common/numbers.js';
import { type Frames, framesToMs, msToFrames } from '../../common/time.js';
import type { Warning } from '../../common/warnings.js';
import { lengthOf, type Span, spanOf } from '../../sound/dsp/samples.js';
import {
  FIGURE_NAMES,
  type FigureName,
  MOMENT_FIGURES,
  type NumberFigure,
  PICTURE_FIGURES,
  SUMMARY_FIGURES,
  type SummaryFigure,
} from '../../scenario/figures.js';
import type { SoundKind } from '../../sound/listening/listener.js';
import type { Graph } from '../../recording/graph.js';
import type { Observations } from '../../recording/observations.js';
import type { Setting } from '../../recording/setting.js';
import type { Interval } from './intervals.js';
import type { Summary } from './summary.js';
import type { ReadingWaterfall, WaterfallRow } from './waterfall.js';

/** One sound that was played, and each figure that it gave. A figure that applies to it, but was not read, is null. */
export interface Reading extends Partial<Record<SummaryFigure, number | null>> {
  /** From the run's first sound. */
  atMs: number;
  /** Where it is in bus.wav. */
  frame?: number;
  /** Why a figure is null. */
  reason?: string;
  /** The share of it that holes took, where it has any. */
  goneShare?: number;
}

/** The one reading of a sound that the app plays. */
export interface PlayReading extends Reading {
  /** The sound is a live stream that loops, and the player joined it in the middle. */
  isLive?: true;
  /** The output's level against a file mastered at a usual level. This shows a file that is too quiet in itself. */
  overUsualDb?: number;
}

export interface MomentReading extends Reading {
  /** The sound came back during a pause in the signal, so the true time may be this much less. */
  unsureMs?: number;
  /** The sound came back, but never to its earlier latency. */
  staysLate?: true;
  jump?: Places;
}

/** Where a step took a player. The times are places in the file, or in the whole list. */
export interface Places {
  step: string;
  leftAtMs: number;
  wentOnFromMs: number;
}

export interface ClickReading extends Reading {
  internalMs: number | null;
  endToEndMs: number | null;
  /** How closely what came out matched what went in, from 0 to 1. */
  confidence: number | null;
}

/** What a run's readings are of. Each name is also their key in results.json. */
export interface ReadingKinds {
  turns: TurnReading;
  presses: Reading;
  taps: Reading;
  plays: PlayReading;
  /** The one reading of a take. */
  takes: Reading;
  /** Each place on the grid. A beat that came late has an `offsetMs` over 0. */
  beats: Reading & { offsetMs?: number };
  /** Each sound that a test's script returned. Its `frame` is where its delay counts from. */
  sounds: Reading;
  /** For speech and noise, the windows that held sound. */
  clicks: ClickReading;
}

export type ReadingKind = keyof ReadingKinds;

export interface RunReadings extends Pick<Observations, 'codec' | 'call' | 'relay'> {
  kind: ReadingKind;
  readings: Reading[];
  dropouts?: Stretch[];
  crackles?: Stretch[];
  /** The agent's sounds, each with its kind. A greeting comes before 0. */
  agentSounds?: Stretch[];
  /** The beat's own sound, off the grid. */
  extraBeats?: Reading[];
  /** The start, each phrase and each recovery. A reading's `frame` is where its figure counts from. */
  moments?: MomentReading[];
  /** Each sound with its change of the watched element. Against the microphone, `firstChangeMs` counts from the prompt's start. */
  changes?: (Reading & { firstChangeMs?: number })[];
  /** Each frame of the far picture that was read, at the time that it left the camera. */
  frames?: Reading[];
  /** For each window of the sender's speech. Those of the start come before 0. */
  echo?: EchoPoint[];
}

export interface EchoPoint {
  atMs: number;
  echoDb: number;
}

/** A lasting jump, which happened between the readings at `afterMs` and `atMs` of a run (counted from 1). */
export interface Step {
  run: number;
  afterMs: number;
  atMs: number;
  sizeMs: number;
  /** Whether the machine stalled in that time. Null for a recording that kept no stalls. */
  stalled: boolean | null;
}

export interface Stretch {
  /** From the run's first sound; or, for a player, a place in the file. */
  atMs: number;
  lengthMs: number;
  /** Where it is in bus.wav. */
  frame: number;
  kind?: SoundKind;
  /** How much of a dropout or a crackle the machine's own stalls account for. */
  stalledMs?: number;
}

/** `span` may be in the input, and then came out at `frame`. */
export function stretchOf(span: Span, originFrame: Frames, frame = span.startFrame, decimals = 0): Stretch {
  const msOf = (frames: Frames): number => round(framesToMs(frames), decimals);
  return { atMs: msOf(span.startFrame - originFrame), lengthMs: msOf(lengthOf([span])), frame };
}

export const spanOfStretch = ({ frame, lengthMs }: Stretch): Span =>
  spanOf(frame, frame + Math.max(1, msToFrames(lengthMs)));

export type Outcome = 'stopped' | 'continued' | 'unclear';

export interface TurnReading extends Reading {
  /** Its text, or its file's name. */
  prompt: string;
  promptMs: number;
  /** A turn with `expect: continue` or `silence` asks for no answer, and has none. */
  responseMs?: number | null;
  /** From the prompt's end to a filler or a waiting sound that came before the answer. */
  fillerAfterMs?: number;
  /** Where its answer is in bus.wav, with a filler just before it. A hum has none. */
  answer?: Span;
  /** What a recognizer heard in that. */
  words?: string;
  wrongAnswer?: true;
  /** A turn with `expect: silence` got an answer. */
  unwantedAnswer?: true;
  unanswered?: true;
  /** The agent began to speak while the prompt still played. */
  cutIn?: true;
  /** This interruption stopped nothing: the answer had already ended, or played to its usual end. */
  ranToEnd?: true;
  /** How long the answer went on after the interruption began. */
  talkedOnMs?: number;
  /** What became of the answer that this was spoken over. */
  overlapped?: Outcome;
  /** What became of its own answer, in a room with a leak or a noise. */
  inRoom?: Outcome;
  /** After its answer, the agent spoke again by itself. */
  unprompted?: true;
}

/** These two are kept with their details: a list of steps, and a comparison. */
type PlainFigure = Exclude<NumberFigure, 'steps' | 'addedMs'>;

/** All that a recording shows, before any budget. What could not be measured is null. */
export interface Measurement extends Record<SummaryFigure, Summary | null>, Record<PlainFigure, number | null> {
  /** Why there is no valid reading. */
  error: Problem | null;
  /** The median lag of each way that the sound came out, earliest first. */
  arrivalsMs: number[] | null;
  /** Which of them the figures describe, where there are several. */
  judgedArrival: 'first' | 'last' | null;
  /** How far off `triggerMs` or `videoMs` may be, since each joins a page's clock to another. */
  clockErrorMs: number | null;
  /** No echo was found, so `echoDb` is the most that one could have been. */
  echoIsBound?: boolean;
  /** The loudest second of an echo that was found. */
  worstEcho?: EchoPoint & { run: number };
  /** With `video`: the screen that was read, and what it showed. */
  video?: { screen: string; framesPerS: number; readPercent: number; longestFreezeMs: number };
  /** `graphMs` in samples, and node by node. */
  graph: Graph | null;
  /** For each figure that missed readings, the commonest reason. */
  reasons: Partial<Record<FigureName, string>>;
  intervals: Partial<Record<SummaryFigure, Record<'p50' | 'p95' | 'p99', Interval>>> & { lostPercent?: Interval };
  steps: Step[] | null;
  stages: Stage[];
  /** What happened between the cause and the effect of the main figure, as medians. */
  waterfall: WaterfallRow[] | null;
  /** The same for the median reading and the slowest. */
  waterfalls?: ReadingWaterfall[];
  settings: Setting[];
  /** What a listener would call broken. */
  faults: Fault[];
  warnings: Warning[];
  runs: RunReadings[];
}

export const STAGES = ['capture', 'page', 'codec', 'network', 'jitterBuffer', 'playout', 'rig', 'unexplained'] as const;

/** A part of the mean latency. The parts add up to it. */
export interface Stage {
  name: (typeof STAGES)[number];
  ms: number;
  /** No trace event marks the click's own buffer, so all but the relay's delay are estimates. */
  estimate: boolean;
}

export function nothingMeasured(error: Problem | null, warnings: Warning[] = []): Measurement {
  const figures = FIGURE_NAMES.filter((name) => name !== 'addedMs').map((name) => [name, null]);
  return {
    error,
    ...(Object.fromEntries(figures) as Record<Exclude<FigureName, 'addedMs'>, null>),
    arrivalsMs: null,
    judgedArrival: null,
    clockErrorMs: null,
    graph: null,
    reasons: {},
    intervals: {},
    stages: [],
    waterfall: null,
    settings: [],
    faults: [],
    warnings,
    runs: [],
  };
}

/** `whole` with more figures. Its reasons, intervals, faults and warnings are added to, and all else is replaced. */
export function extended(whole: Measurement, more: Partial<Measurement>): Measurement {
  return {
    ...whole,
    ...more,
    reasons: { ...whole.reasons, ...more.reasons },
    intervals: { ...whole.intervals, ...more.intervals },
    faults: [...whole.faults, ...(more.faults ?? [])],
    warnings: [...whole.warnings, ...(more.warnings ?? [])],
  };
}

/** A run's readings if they are of this kind, and otherwise none. */
export function readingsOf<Kind extends ReadingKind>(run: RunReadings | undefined, kind: Kind): ReadingKinds[Kind][] {
  return run?.kind === kind ? (run.readings as ReadingKinds[Kind][]) : [];
}

/** From each cause to its effect, where the app makes its own sound. */
export function waitsOf({ readings }: RunReadings): { frame: number; lengthMs: number }[] {
  return readings.flatMap((reading: Partial<TurnReading>) => {
    const { frame = 0, promptMs = 0, responseMs, triggerMs, firstSoundMs, delayMs } = reading;
    const lengthMs = responseMs ?? triggerMs ?? firstSoundMs ?? (delayMs && delayMs > 0 ? delayMs : null);
    return lengthMs === null ? [] : { frame: frame + msToFrames(promptMs), lengthMs };
  });
}

/** The list of a run's readings that holds this figure. */
export function readingsFor(run: RunReadings, figure: SummaryFigure): Reading[] {
  if (PICTURE_FIGURES.includes(figure)) return run.frames ?? [];
  if (!MOMENT_FIGURES.includes(figure)) return run.readings;
  return [...run.readings, ...(run.moments ?? []), ...(run.changes ?? [])].filter(
    (reading) => reading[figure] !== undefined,
  );
}

export function readingsByRun(runs: RunReadings[], figure: SummaryFigure): number[][] {
  return runs.map((run) => readingsFor(run, figure).flatMap((reading) => reading[figure] ?? []));
}

/** The median of each run that has a reading. Comparisons and baselines rest on these. */
export function mediansByRun(runs: RunReadings[], figure: SummaryFigure): number[] {
  return present(readingsByRun(runs, figure).map(medianOrNull)).map((ms) => round(ms));
}

export function figuresIn(measurement: Measurement): SummaryFigure[] {
  return SUMMARY_FIGURES.filter((name) => measurement[name]);
}

/** The figures that can share an axis with the main one. */
export function steadyFiguresIn(measurement: Measurement): SummaryFigure[] {
  return figuresIn(measurement).filter((name, i) => i === 0 || ![...MOMENT_FIGURES, ...PICTURE_FIGURES].includes(name));
}

/** The figure that comparisons and baselines go by. */
export function mainFigureOf(measurement: Measurement): SummaryFigure {
  return figuresIn(measurement)[0] ?? 'endToEndMs';
}
