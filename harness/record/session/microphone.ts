import { LatencyError } from '../../common/errors.js';
import type { LaneName } from '../../common/lanes.js';
import { msToFrames } from '../../common/time.js';
import { joined, type ReadSamples } from '../../sound/dsp/samples.js';
import type { Description, Mark } from '../../recording/marks.js';
import type { Rig } from '../../environment/rig/rig.js';
import { FULL_SCALE_16 } from '../../sound/signal/wav.js';
import type { LiveBus } from './live-bus.js';
import { KEPT_MS } from './losses.js';

/** How long played audio may take to show on the bus, beside what a recorder that is behind has yet to read. */
const FEED_TIMEOUT_FRAMES = msToFrames(3000 + KEPT_MS);
/** A stream's first piece must last until it has been found on the bus, and the next is queued. */
const LEAST_FIRST_FRAMES = msToFrames(400);
/** Far over the error of 16 bits, and far under speech. */
const MOST_ROUNDING = 0.001;
/** A stream gets its next piece when this many are left to play. */
const PIECES_AHEAD = 1.5;

export type PlayedMark = Mark & { endFrame: number };

export interface Pace {
  /** How much is queued at a time. A stream goes on for up to 2.5 pieces after it is stopped. */
  pieceFrames: number;
  /** Its whole length, asked before each piece. Without this it plays until it is stopped. */
  lengthOf?(queued: PlayedMark): number | Promise<number>;
}

export interface Stream {
  /** It ends where what has been queued so far does. */
  mark: PlayedMark;
  /** Resolves once the last piece is queued, which is before it has played. */
  queued: Promise<void>;
  stop(): void;
}

const isSound = (sample: number): boolean => Math.abs(sample) * FULL_SCALE_16 > 0.5;

/** Puts sound into one microphone, and marks where it really was on that lane. Play one sound at a time. */
export class Microphone {
  readonly read: ReadSamples;

  constructor(
    private readonly bus: LiveBus,
    readonly lane: LaneName,
    private readonly queue: Rig['play'],
  ) {
    this.read = bus.reader.lane(lane);
  }

  /** Resolves as soon as the sound has begun. `leadFrames` of silence go before it, outside its mark. */
  async play(samples: Float32Array, description: Description, leadFrames = 0): Promise<PlayedMark> {
    const frame = (await this.#feed(joined([new Float32Array(leadFrames), samples]))) + leadFrames;
    return this.bus.note({ ...this.#describe(description), frame, endFrame: frame + samples.length });
  }

  /** Throws unless a sound that has played is on the lane as it was given. A player that was held up leaves a hole, and ends late. */
  requireUnbroken(samples: Float32Array, { frame }: PlayedMark): void {
    const played = this.read(frame, samples.length);
    if (samples.every((sample, i) => Math.abs(played[i]! - sample) < MOST_ROUNDING)) return;
    const cause =
      'The sound has a hole in it on its way into the microphone, since the player or the recording was held up.';
    throw new LatencyError('PLAYER_FAILED', cause, 'Run fewer workers, or less beside them.');
  }

  /** Plays a train of sounds, and resolves after the last. `find` gives the frames of those that are whole on the lane so far. */
  async playEach(
    train: Float32Array,
    count: number,
    description: Description,
    find: (fromFrame: number) => number[],
  ): Promise<Mark[]> {
    const { bus } = this;
    const fromFrame = bus.frames;
    this.queue(train);
    await bus.waitFor(fromFrame + train.length);
    let frames: number[] = [];
    const untilFrame = bus.frames + FEED_TIMEOUT_FRAMES;
    if (await bus.watch(() => (frames = find(fromFrame)).length === count, { untilFrame }))
      return frames.map((frame) => bus.note({ ...this.#describe(description), frame }));
    throw new LatencyError(
      'PLAYER_FAILED',
      `Only ${frames.length} of ${count} ${description.kind}s reached the microphone whole.`,
    );
  }

  /** Plays a sound of any length, piece by piece. Resolves as soon as it has begun, and it then plays on by itself. */
  async stream(sound: ReadSamples, description: Description, pace: Pace): Promise<Stream> {
    const { bus } = this;
    const firstFrames = Math.max(pace.pieceFrames, LEAST_FIRST_FRAMES);
    const frame = await this.#feed(sound(0, firstFrames), true);
    const mark = bus.note({ ...this.#describe(description), frame, endFrame: frame + firstFrames });
    let isStopped = false;
    const stop = (): void => {
      if (!isStopped) this.queue(new Float32Array(0));
      isStopped = true;
    };
    const queueAll = async (): Promise<void> => {
      for (;;) {
        await bus.watch(() => isStopped || bus.frames >= mark.endFrame - PIECES_AHEAD * pace.pieceFrames);
        const at = mark.endFrame - frame;
        const count = Math.min(pace.pieceFrames, ((await pace.lengthOf?.(mark)) ?? Infinity) - at);
        if (isStopped || count <= 0) return;
        this.queue(sound(at, count), true);
        mark.endFrame += count;
      }
    };
    const queued = queueAll().finally(stop);
    // Nobody may be waiting for it, and a fault also stops whatever else waits on the bus.
    queued.catch(() => undefined);
    return { mark, queued, stop };
  }

  #describe(description: Description): Description {
    return this.lane === 'mic' ? description : { ...description, lane: this.lane };
  }

  /** Gives the frame at which the samples began. */
  async #feed(samples: Float32Array, hasMore = false): Promise<number> {
    const { bus } = this;
    const leadFrames = samples.findIndex(isSound);
    const untilFrame = bus.frames + leadFrames + FEED_TIMEOUT_FRAMES;
    this.queue(samples, hasMore);
    const first = await bus.watch(
      ({ startFrame, endFrame }) => {
        const at = this.read(startFrame, endFrame - startFrame).findIndex(isSound);
        return at >= 0 && { frame: startFrame + at };
      },
      { untilFrame },
    );
    if (first) return first.frame - leadFrames;
    throw new LatencyError('PLAYER_FAILED', 'The sound never reached the microphone.');
  }
}
