import type { Cut, MethodName, RecordedRun, Train } from '../recording/format.js';
import type { Streams } from '../targets/target.js';
import type { LiveBus } from './live-bus.js';

/** One opening of the streams, as a method gets it. */
export interface OpenRun {
  /** A run that is taken again has the same index. */
  index: number;
  /** The recording's folder. */
  dir: string;
  bus: LiveBus;
  streams: Streams;
  /** Whether another opening would start the app afresh. */
  canReopen: boolean;
  /** No opening has yet shown that the sound crosses this, and one should. */
  unproven?: Cut['of'];
  /** Call as the sounds that count begin. It starts the declared changes, and zeroes the counters. */
  begin(): Promise<void>;
  /** Rejects if a part of the target has hung or died. Call it every few seconds. */
  check(): Promise<void>;
  progress(text: string): void;
}

export type Played = Pick<RecordedRun, 'trains' | 'unevennessMs' | 'tap'> & {
  /** Nothing has ever come back, so more runs would add nothing. */
  isHopeless: boolean;
  /** This opening only served to learn about the app, and is no run. */
  isRehearsal?: boolean;
};

/** The half of a method that records. Making one reads its sounds, and starts nothing. */
export interface Method {
  name: MethodName;
  /** It is stored with the recording, for the half that reads. */
  sound?: Float32Array;
  play(run: OpenRun): Promise<Played>;
  /**
   * After `play`: calls `cut`, plays a little more, and waits for as long as that would take to come out. Gives nothing,
   * and cuts nothing, where this opening is not the one for it.
   */
  playCut?(run: OpenRun, cut: () => Promise<void>): Promise<Train | undefined>;
}
