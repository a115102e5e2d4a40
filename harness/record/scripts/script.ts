import type { ReadSamples } from '../../sound/dsp/samples.js';
import type { RunReadings } from '../../judge/readings/measurement.js';
import type { BusReader } from '../../recording/bus.js';
import type { Baseline, Cut, RecordedRun, Recording } from '../../recording/format.js';
import type { Mark } from '../../recording/marks.js';
import type { MethodName } from '../../recording/methods.js';
import type { Session } from '../session/session.js';
import type { Streams } from '../../environment/targets/target.js';
import type { StartSignal } from './moments/start-signal.js';

/** What a script is told of the run that it plays. It plays, acts and listens on the session. */
export interface Run {
  /** A run that is taken again has the same index. */
  index: number;
  streams: Streams;
  /** Whether another opening would start the app afresh. */
  canReopen: boolean;
  /** The call or the link, until some opening has proved that the sound crosses it. */
  unproven?: Cut['of'];
  /** Where the bus stood as the opening began. */
  openedFrame: number;
  start: StartSignal;
  /** When the last of the steps in `during` was taken. Infinity while there are more. */
  lastStepFrame(): number;
  /** Call as the sounds that count begin. It starts the declared changes, and zeroes the counters. */
  begin(): Promise<void>;
  progress(text: string): void;
}

export type Played = Pick<
  RecordedRun,
  'trains' | 'unevennessMs' | 'tap' | 'fileFrames' | 'fileGainDb' | 'take' | 'warnings'
> & {
  /** Nothing has ever come back, so more runs would add nothing. */
  isHopeless: boolean;
  /** This opening only served to learn about the app, and is no run. A script that gives this key is cut only in such an opening. */
  isRehearsal?: boolean;
};

export interface RunCount {
  /** How many runs there will be, as far as is known before the one of this number. */
  planned(run: number): number;
  /** It is given the median of each run so far, and of the reference's. */
  isDone(runs: number, mediansMs: number[], referenceMediansMs: number[]): boolean;
}

/** How things stand once the scenario's first method has taken its runs. */
export interface RunsSoFar {
  /** The main figure's median in each run that had a reading. */
  mediansMs: number[];
  isHopeless: boolean;
  canReopen: boolean;
  /** The one to judge against, unless the measurement `stores` a new one. */
  baseline?: Baseline;
  stores: boolean;
}

/** The half of a method that records: what it does on a session in each run. Making one reads its sounds, and starts nothing. */
export interface Script {
  name: MethodName;
  /** It is stored with the recording, for the half that reads. */
  sound?: Float32Array;
  /** The user's speech, where that is what it plays. A room's noise is set against its level. */
  voice?: Float32Array;
  /** Whether the next opening is a rehearsal, which must have no leak or noise from the room. */
  needsQuiet?(canReopen: boolean): boolean;
  /** For a script that can disturb the streams, and so runs after the others: how many runs it takes, if any. */
  ownRuns?(soFar: RunsSoFar): RunCount | undefined;
  /** The sound that should already be playing as the next opening takes its last step, if any. */
  lead?(): ReadSamples | undefined;
  play(session: Session, run: Run): Promise<Played>;
  /** Plays a little more while the call or the link is cut, and waits for as long as that would take to come out. */
  playCut?(session: Session, run: Run): Promise<Mark[]>;
  /** After the last run, unless that ended in a fault. Gives its part of the manifest. */
  finish?(runs: RunReadings[], bus: BusReader): Promise<Partial<Recording>>;
}
