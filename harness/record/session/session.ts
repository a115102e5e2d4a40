import type { LaneName } from '../../common/lanes.js';
import type { Moment } from '../../environment/input/clock.js';
import type { Description, TimedMark } from '../../recording/marks.js';
import type { Rig } from '../../environment/rig/rig.js';
import { LiveBus } from './live-bus.js';
import { Microphone } from './microphone.js';
import { Speaker } from './speaker.js';

/** One person's devices. */
export interface Endpoint {
  microphone: Microphone;
  speaker: Speaker;
}

/** Plays, acts and listens on one bus, and marks each thing that it does. It needs no scenario and no run loop. */
export class Session extends LiveBus implements Endpoint {
  /** The microphone that a scenario's signal goes into. */
  readonly microphone = new Microphone(this, 'mic', (samples, hasMore) => this.rig.play(samples, hasMore));
  /** The speaker that a scenario judges. */
  readonly speaker = new Speaker(this, 'speaker');

  /** The devices on any two lanes. `queue` puts sound on that microphone's lane. */
  endpoint(lanes: Record<keyof Endpoint, LaneName>, queue: Rig['play']): Endpoint {
    return { microphone: new Microphone(this, lanes.microphone, queue), speaker: new Speaker(this, lanes.speaker) };
  }

  /** Acts on a page, and marks the moment at which the page got it. */
  async act(description: Description, act: () => Promise<Moment>): Promise<TimedMark> {
    const mark = { ...description, ...(await act()) };
    this.mark(mark);
    return mark;
  }
}
