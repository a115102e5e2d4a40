import type { Problem } from '../../common/errors.js';
import type { NonEmpty } from '../../common/lists.js';
import { oncePerObject } from '../../common/memoized.js';
import type { SummaryFigure } from '../../scenario/figures.js';
import type { BusReader } from '../../recording/bus.js';
import type { RecordedRun, RecordingOfRuns } from '../../recording/format.js';
import type { Train } from '../../recording/marks.js';
import type { Scenario } from '../../scenario/scenario.js';
import type { Measurement, MomentReading, Reading, RunReadings } from './measurement.js';

/** A click, and what the bus shows of it. */
export interface HeardClick {
  /** On the trace's clock. */
  timeUs: number;
  pilot: boolean;
  arrival?: {
    lagMs: number;
    /** It came after the next click went in. */
    overtaken: boolean;
    /** Another sound could have tripped Chrome's peak detector in its place. */
    hasRival: boolean;
  };
}

export interface MethodReadings extends Partial<Pick<Measurement, 'arrivalsMs' | 'judgedArrival'>> {
  runs: RunReadings[];
  /** Each run's clicks, pilots too, for matching with the trace. No other method has this. */
  heard?: { clicks: HeardClick[][]; areLoud: boolean };
}

export interface ReaderSources {
  scenario: Scenario;
  dir: string;
  bus: BusReader;
  /** The sound that the recording half stored; or another of its files, by name. */
  sound: (name?: string) => Float32Array;
}

/** The half of a method that reads. It needs only the recording. */
export interface Reader {
  /** The main figure. */
  figure: SummaryFigure;
  /** The loop asks after each run, so a run that was read before should cost nothing. */
  readings(runs: NonEmpty<RecordedRun>): MethodReadings;
  /** The method's other figures. Asked once. */
  figures(runs: NonEmpty<RecordedRun>, readings: MethodReadings): Partial<Measurement>;
  /** For each run, its start and its other moments. Asked once, and only if there was sound. */
  moments?(runs: NonEmpty<RecordedRun>, readings: MethodReadings): MomentReading[][];
  /** Whether `train`, which was played while the call or the link was cut, still came out by the path of these readings. */
  cameThrough?(train: Train, readings: Reading[], run: RecordedRun): boolean;
  /** Why there is no reading at all, where the method can tell. */
  whyNothing(runs: NonEmpty<RecordedRun>): Problem | undefined;
}

/** The half of a probe that reads. It gives what it adds to the method's measurement, or nothing if it was not asked for. */
export type ProbeReader = (
  recording: RecordingOfRuns,
  bus: BusReader,
  measurement: Measurement,
) => Partial<Measurement>;

/** Works something out once for each run. */
export const oncePerRun: <T>(work: (run: RecordedRun) => T) => (run: RecordedRun) => T = oncePerObject;
