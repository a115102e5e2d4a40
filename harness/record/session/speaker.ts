import type { LaneName } from '../../common/lanes.js';
import type { ReadSamples } from '../../sound/dsp/samples.js';
import type { LiveBus, Look, Watching } from './live-bus.js';

export interface LabelledWatching extends Watching {
  /** What is listened for. With it, the wait is marked, whatever comes of it. */
  label?: string;
}

/** What comes out of one speaker. */
export class Speaker {
  readonly read: ReadSamples;

  constructor(
    private readonly bus: LiveBus,
    readonly lane: LaneName,
  ) {
    this.read = bus.reader.lane(lane);
  }

  /** Shows `look` each new stretch of the lane until it finds something, and gives that; or nothing, at `untilFrame`. */
  async listen<T>(look: Look<T>, { label, ...watching }: LabelledWatching = {}): Promise<T | undefined> {
    const { bus, lane } = this;
    const frame = watching.fromFrame ?? bus.frames;
    try {
      return await bus.watch(look, watching);
    } finally {
      if (label) bus.note({ kind: 'listen', label, frame, endFrame: bus.frames, ...(lane !== 'speaker' && { lane }) });
    }
  }
}
