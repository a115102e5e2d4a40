import type { LaneName } from '../common/lanes.js';
import { lastOf, type NonEmpty } from '../common/lists.js';
import { msToFrames } from '../common/time.js';
import { type Span, spanOf } from '../sound/dsp/samples.js';
import type { Listening } from './listening.js';

/** Something that happened in a run. Frames count from the start of the bus. */
export interface Mark {
  /**
   * A `step` acted on the page, loaded it or launched the program, and `during` is a step in the middle of the run. The
   * `start` signal, a `click`, a `passage` and a `prompt` were played, and a `press` was sent.
   * `link` and `delay` are the changes that a scenario declares. A `stall` held the machine up. A `reply` is the receiver speaking.
   * The picture's times count from `camera`. A `listen` is a test's wait for a sound.
   */
  kind:
    | 'step'
    | 'during'
    | 'start'
    | 'click'
    | 'passage'
    | 'prompt'
    | 'press'
    | 'link'
    | 'delay'
    | 'stall'
    | 'reply'
    | 'camera'
    | 'listen';
  frame: number;
  endFrame?: number;
  /** A step followed this prompt here, so later sound is no answer to it. */
  untilFrame?: number;
  /** How far off it may be. Without this key it was found on the bus, to the sample. */
  errorMs?: number;
  /** Of a `stall` that is only known to lie within its span: how much of that the machine's host took. */
  stolenMs?: number;
  /** What was done, in a few words. */
  label?: string;
  /** The device that it concerns, where that is neither `mic` nor `speaker`. */
  lane?: LaneName;
  /** What a `listen` waited for. It had heard that by `endFrame`. */
  listening?: Listening;
  /** What a step should bring about. */
  expect?: 'silence' | 'sound';
  /** The expected silence comes from an unplugged device, so the app is not checked for it. */
  isForced?: true;
  visibility?: 'hidden' | 'visible';
}

/** What a mark says, apart from when. */
export type Description = Omit<Mark, 'frame' | 'endFrame'>;

/** A mark by this machine's monotonic clock, before it has been placed on the bus. */
export type TimedMark = Description & { atMs: number; endMs?: number };

/** A stretch in which a method played in one go, with a mark for each thing that it played. */
export interface Train {
  /** A pilot is a trial that finds the rough latency. It gives no reading. */
  pilot: boolean;
  startFrame: number;
  endFrame: number;
  /** The time of `startFrame` on the trace's clock. */
  startUs: number;
  marks: NonEmpty<Mark>;
}

export function framesOf({ marks }: Pick<Train, 'marks'>): number[] {
  return marks.map(({ frame }) => frame);
}

/** The stretch that each mark of these kinds covers. */
export function spansAmong(marks: Mark[], ...kinds: Mark['kind'][]): Span[] {
  return marks.flatMap(({ kind, frame, endFrame = frame }) => (kinds.includes(kind) ? spanOf(frame, endFrame) : []));
}

/** A mark's frame less its error. A search for its sound starts here, since the sound may come sooner than the error is long. */
export function earliestFrameOf({ frame, errorMs = 0 }: Mark): number {
  return frame - msToFrames(errorMs);
}

/** The last step before a run's sounds, if the recording has it. */
export function lastStepOf({ marks }: { marks: Mark[] }): Mark | undefined {
  return marks.find(({ kind }) => kind === 'step');
}

/** Each stall, cut to the time that the host took where its mark only says between which frames that was. */
export function stallsAmong(marks: Mark[]): Span[] {
  return marks.flatMap(({ kind, frame, endFrame = frame, stolenMs = Infinity }) => {
    const spare = Math.max(0, Math.round((endFrame - frame - msToFrames(stolenMs)) / 2));
    return kind === 'stall' ? spanOf(frame + spare, endFrame - spare) : [];
  });
}

/** Each stretch in which a tab was hidden. */
export function hiddenSpansOf({ marks, trains }: { marks: Mark[]; trains: NonEmpty<Train> }): Span[] {
  return marks
    .filter(({ visibility }) => visibility === 'hidden')
    .map(({ frame }) =>
      spanOf(
        frame,
        marks.find((mark) => mark.visibility === 'visible' && mark.frame > frame)?.frame ?? lastOf(trains).endFrame,
      ),
    );
}

export function startSignalOf({ marks }: { marks: Mark[] }): Mark | undefined {
  return marks.find(({ kind }) => kind === 'start');
}

/** Where the first of a run's sounds went in. */
export function firstFrameOf(run: { marks: Mark[]; trains: NonEmpty<Train> }): number {
  return startSignalOf(run)?.frame ?? run.trains[0].startFrame;
}
