// The page rig's bus. It runs on this machine's clock, and each document places itself on that.
import type { Caller } from '../../../common/bundle.js';
import { BUS_PERIOD_MS, ENDPOINT_LANES, type LaneName, type Piece } from '../../../common/lanes.js';
import { framesToMs, monotonicMs, msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { FULL_SCALE_16, toPcm16 } from '../../../sound/signal/wav.js';
import type { Reply, Report } from '../page/protocol.js';
import type { Role, StreamCounts } from '../rig.js';

/** A sound begins this long after it is given: time for each document to ask, and to schedule it. */
const LEAD_FRAMES = msToFrames(90);
const CHUNK_FRAMES = SAMPLE_RATE_HZ / 2;
/** A document is handed this much ahead, so that its main thread can be busy for as long. */
export const AHEAD_FRAMES = 3 * SAMPLE_RATE_HZ;
/** A document that begins to play has this long to say so. */
const BEHIND_FRAMES = msToFrames(30);
/** One that has said nothing for this long is not waited for. */
const GONE_AFTER_MS = 4000;
const PERIOD_FRAMES = msToFrames(BUS_PERIOD_MS);
const ROOMS: Partial<Record<LaneName, LaneName>> = { mic: 'room', receiverMic: 'receiverRoom' };

interface Stretch {
  lane: LaneName;
  frame: number;
  /** A speaker's has left and right in turn. */
  pcm: Int16Array;
  channels: 1 | 2;
  /** Given once it is near enough to be handed out. */
  id?: number;
}

type Document = Pick<Report, 'inputs' | 'outputs' | 'errorMs'> & { untilFrame: number; heardMs: number };

const endOf = ({ frame, pcm, channels }: Stretch): number => frame + pcm.length / channels;

export class Mixer {
  listener: ((piece: Piece) => void) | undefined;
  hasReceiver = false;
  readonly #originMs: number;
  readonly #documents = new Map<Caller, Document>();
  #stretches: Stretch[] = [];
  #chunks = 0;
  /** All before this has been handed to the listener. */
  #frame = 0;
  #stallMs = 0;
  #unheard: string | undefined;

  constructor(private readonly nowMs = monotonicMs) {
    this.#originMs = nowMs();
  }

  get elapsedMs(): number {
    return this.nowMs() - this.#originMs;
  }

  get nowFrame(): number {
    return msToFrames(this.elapsedMs);
  }

  get counts(): StreamCounts {
    const total = (key: keyof StreamCounts): number => this.#live().reduce((sum, each) => sum + each[key], 0);
    return { inputs: total('inputs'), outputs: total('outputs') };
  }

  /** Plays a sound into a lane, from `fromFrame` if that is still to come. Gives where it ends. */
  queue(lane: LaneName, samples: Float32Array, fromFrame: number): number {
    const frame = fromFrame > this.nowFrame ? fromFrame : this.nowFrame + LEAD_FRAMES;
    for (let at = 0; at < samples.length; at += CHUNK_FRAMES) {
      const pcm = toPcm16(samples.subarray(at, at + CHUNK_FRAMES));
      if (pcm.some(Boolean)) this.#stretches.push({ lane, frame: frame + at, pcm, channels: 1 });
    }
    return frame + samples.length;
  }

  /** Takes back what no document has been given yet. */
  drop(lane: LaneName): void {
    this.#stretches = this.#stretches.filter((each) => each.lane !== lane || each.id !== undefined);
  }

  /** The frame has a new document. */
  forget(caller: Caller): void {
    this.#documents.delete(caller);
  }

  exchange(caller: Caller, role: Role, { hasChunk, played, untilFrame, stallMs, unheard, ...state }: Report): Reply {
    const { nowFrame } = this;
    // A page that was open before the receiver came has the role that it was given then.
    const { microphone, speaker } = ENDPOINT_LANES[role === 'both' && this.hasReceiver ? 'sender' : role];
    const known = this.#documents.get(caller)?.untilFrame ?? nowFrame - BEHIND_FRAMES;
    this.#documents.set(caller, {
      ...state,
      untilFrame: untilFrame ?? known,
      heardMs: this.nowMs(),
    });
    for (const { frame, pcm } of played) {
      this.#stretches.push({
        lane: speaker,
        frame,
        pcm: new Int16Array(Uint8Array.from(Buffer.from(pcm, 'base64')).buffer),
        channels: 2,
      });
      this.#stallMs = Math.max(this.#stallMs, framesToMs(this.#frame - frame));
    }
    this.#stallMs = Math.max(this.#stallMs, stallMs);
    this.#unheard ??= unheard;

    const heard = [microphone, ROOMS[microphone]];
    const chunks = this.#stretches.flatMap((each) => {
      if (!heard.includes(each.lane) || each.frame > nowFrame + AHEAD_FRAMES || endOf(each) < nowFrame) return [];
      each.id ??= this.#chunks++;
      return each.id > hasChunk
        ? { id: each.id, frame: each.frame, pcm: Buffer.from(each.pcm.buffer).toString('base64') }
        : [];
    });
    return { nowMs: this.elapsedMs, chunks: chunks.sort((a, b) => a.id - b.id) };
  }

  /** Hands over all that every document has reported on. */
  flush(): void {
    const live = this.#live();
    const untilFrame = Math.min(this.nowFrame - BEHIND_FRAMES, ...live.map((each) => each.untilFrame));
    const due = this.#stretches.filter(({ frame }) => frame < untilFrame);
    const errorMs = Math.max(0, ...live.map((each) => each.errorMs));
    for (; this.#frame + PERIOD_FRAMES <= untilFrame; this.#frame += PERIOD_FRAMES) {
      const told = {
        atMs: this.#originMs + framesToMs(this.#frame),
        errorMs,
        stallMs: this.#stallMs,
        unheard: this.#unheard,
      };
      [this.#stallMs, this.#unheard] = [0, undefined];
      this.listener?.({ frames: PERIOD_FRAMES, lanes: this.#lanesOf(due), told });
    }
    this.#stretches = this.#stretches.filter((each) => endOf(each) > this.#frame);
  }

  #lanesOf(stretches: Stretch[]): Piece['lanes'] {
    const lanes: Piece['lanes'] = {};
    for (const each of stretches) {
      const { lane, frame, pcm, channels } = each;
      const [from, to] = [Math.max(frame, this.#frame), Math.min(endOf(each), this.#frame + PERIOD_FRAMES)];
      if (from >= to) continue;
      lanes[lane] ??= [new Int16Array(PERIOD_FRAMES), channels === 2 ? new Int16Array(PERIOD_FRAMES) : undefined];
      lanes[lane].forEach((mix, channel) => {
        for (let at = from; mix && at < to; at++) {
          const sum = mix[at - this.#frame]! + pcm[(at - frame) * channels + channel]!;
          mix[at - this.#frame] = Math.max(-FULL_SCALE_16, Math.min(FULL_SCALE_16 - 1, sum));
        }
      });
    }
    return lanes;
  }

  #live(): Document[] {
    for (const [caller, { heardMs }] of this.#documents)
      if (caller.isDetached() || caller.page().isClosed() || this.nowMs() - heardMs > GONE_AFTER_MS)
        this.#documents.delete(caller);
    return [...this.#documents.values()];
  }
}
