// A document's own AudioContext, which plays the microphone and hears the speaker on one sample clock. It uses no
// worklet, since a content security policy may forbid one.
import { ClockJoin } from '../../../common/clock-join.js';
import { clock } from '../../../common/page/clock.js';
import { framesToMs, msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { connect, keepRunning, NativeContext, streamOf } from './natives.js';
import type { Chunk, Report } from './protocol.js';

const FULL_SCALE = 32_768;
/** A ramp of this many frames goes round on a third channel, and so gives each sample its frame. */
const RAMP_FRAMES = 2 ** 20;
/** The audio thread may be this far ahead of what we see of it. */
const AHEAD_S = 0.025;
/** The clock is set from this many looks at first, and then checked by this many. */
const LOOKS = { first: 6, later: 40 };
/** A clock that has moved by this much has lost a buffer. */
const SLIP_MS = 6;
const JOIN_PATIENCE_MS = 100;

type Recorded = { frame: number; left: Float32Array; right: Float32Array };

function toBase64(left: Float32Array, right: Float32Array): string | undefined {
  const pcm = new Int16Array(2 * left.length);
  for (let i = 0; i < pcm.length; i++)
    pcm[i] = Math.max(-FULL_SCALE, Math.min(FULL_SCALE - 1, Math.round(FULL_SCALE * (i % 2 ? right : left)[i >> 1]!)));
  return pcm.some(Boolean) ? btoa(String.fromCharCode(...new Uint8Array(pcm.buffer))) : undefined;
}

function bufferOf(pcm: string): AudioBuffer {
  const samples = new Int16Array(Uint8Array.from(atob(pcm), (letter) => letter.charCodeAt(0)).buffer);
  const buffer = new AudioBuffer({ length: samples.length, sampleRate: SAMPLE_RATE_HZ });
  buffer.copyToChannel(
    Float32Array.from(samples, (sample) => sample / FULL_SCALE),
    0,
  );
  return buffer;
}

export class Hub {
  readonly context = new NativeContext({ sampleRate: SAMPLE_RATE_HZ });
  /** What the microphone hears, and where all that is played goes. */
  readonly microphone = keepRunning(new GainNode(this.context, { channelCount: 1, channelCountMode: 'explicit' }));
  readonly speaker = new GainNode(this.context, { channelCount: 2, channelCountMode: 'explicit' });
  /** Resolves once its clock runs. */
  readonly ready: Promise<unknown>;
  readonly join = new ClockJoin();
  /** Until then, what it hears is not kept. */
  isInUse = false;
  /** Called as each block is heard. Unlike a timer, this goes on at its pace in a hidden tab. */
  onBlock: (() => void) | undefined;
  /** When its frame 0 was, on the page's clock. */
  #originMs: number | undefined;
  /** When the rig's was. */
  #rigOriginMs: number | undefined;
  /** The rig's frame at its own frame 0. */
  #offsetFrames: number | undefined;
  #recorded: Recorded[] = [];
  #untilFrame: number | undefined;
  #stallMs = 0;
  /** How far its clock was from where it is taken to be, at the last check. */
  #offMs = 0;
  readonly #playing = new Map<Chunk, AudioBufferSourceNode>();
  readonly #out = new MediaStreamAudioDestinationNode(this.context, {
    channelCount: 3,
    channelInterpretation: 'discrete',
  });

  /** `rigNow` asks for the rig's time. */
  constructor(rigNow: () => Promise<number>) {
    const { context } = this;
    const buffer = new AudioBuffer({ length: RAMP_FRAMES, sampleRate: SAMPLE_RATE_HZ });
    buffer.getChannelData(0).forEach((_, i, all) => (all[i] = i / RAMP_FRAMES));
    const ramp = new AudioBufferSourceNode(context, { buffer, loop: true });
    const [ears, merger] = [
      new ChannelSplitterNode(context, { numberOfOutputs: 2 }),
      new ChannelMergerNode(context, { numberOfInputs: 3 }),
    ];
    connect(this.speaker, ears);
    for (const ear of [0, 1]) connect(ears, merger, ear, ear);
    connect(ramp, merger, 0, 2);
    connect(merger, this.#out);
    // Both keep running only while they lead somewhere. After 30 s of silence Chromium would move to another clock.
    const sink = new GainNode(context, { gain: 1e-6 });
    for (const node of [this.microphone, ramp]) connect(node, sink);
    connect(sink, context.destination);
    const startS = context.currentTime + AHEAD_S;
    const startFrame = Math.round(startS * SAMPLE_RATE_HZ);
    ramp.start(startFrame / SAMPLE_RATE_HZ);
    this.ready = Promise.all([
      new Promise<void>((resolve) => void this.#record(startFrame, resolve)),
      this.join.settle(clock.now, rigNow, JOIN_PATIENCE_MS).then(() => (this.#rigOriginMs = this.join.offsetMs)),
    ]);
  }

  async #record(rampFrame: number, onReady: () => void): Promise<void> {
    const [track] = streamOf(this.#out).getAudioTracks() as [MediaStreamAudioTrack];
    // A busy page may not read for many seconds.
    const reader = new MediaStreamTrackProcessor({ track, maxBufferSize: 4000 }).readable.getReader();
    const unplaced: Omit<Recorded, 'frame'>[] = [];
    let originsMs: number[] = [];
    for (let { value: data } = await reader.read(); data; { value: data } = await reader.read()) {
      const { numberOfFrames } = data;
      const [left, right, ramp] = [0, 1, 2].map(() => new Float32Array(numberOfFrames)) as [
        Float32Array,
        Float32Array,
        Float32Array,
      ];
      for (const [planeIndex, plane] of [left, right, ramp].entries())
        data.copyTo(plane, { planeIndex, format: 'f32-planar' });
      data.close();
      this.onBlock?.();
      const [nowFrame, last] = [this.context.currentTime * SAMPLE_RATE_HZ, Math.round(RAMP_FRAMES * ramp.at(-1)!)];
      const turns = Math.round((nowFrame - rampFrame - last) / RAMP_FRAMES);
      // What comes before the ramp begins is placed by what follows it.
      unplaced.push({ left, right });
      let frame =
        rampFrame + turns * RAMP_FRAMES + last + 1 - unplaced.reduce((frames, each) => frames + each.left.length, 0);
      for (const each of ramp.some(Boolean) ? unplaced.splice(0) : []) {
        if (this.isInUse) this.#recorded.push({ frame, ...each });
        frame += each.left.length;
      }

      // The count of frames can be seen late but never early, so the promptest look gives the clock.
      // A buffer begins to play as it is made, when the count is already at its end.
      originsMs.push(clock.now() - framesToMs(nowFrame) + 1000 * this.context.baseLatency);
      const isPlaced = this.#offsetFrames !== undefined;
      if (originsMs.length < (isPlaced ? LOOKS.later : LOOKS.first)) continue;
      // Until sound depends on it, it may be bettered at each look.
      if (isPlaced) this.#checkClock(Math.min(...originsMs));
      else this.#originMs = Math.min(...originsMs);
      originsMs = isPlaced ? [] : originsMs.slice(-LOOKS.later);
      onReady();
    }
  }

  #checkClock(originMs: number): void {
    const movedMs = originMs - this.#originMs!;
    this.#offMs = Math.abs(movedMs);
    if (this.#offMs < SLIP_MS || this.#offsetFrames === undefined) return;
    [this.#originMs, this.#offMs] = [originMs, 0];
    this.#offsetFrames += msToFrames(movedMs);
    this.#stallMs = Math.max(this.#stallMs, Math.abs(movedMs));
    for (const [chunk, source] of [...this.#playing]) {
      source.onended = null;
      source.stop(this.context.currentTime + AHEAD_S);
      this.#play(chunk, this.#offsetFrames);
    }
  }

  /** Gives how many ms of its start were too late to be played. */
  #play(chunk: Chunk, offsetFrames: number): number {
    const frame = chunk.frame - offsetFrames;
    const lateFrames = Math.max(0, Math.round((this.context.currentTime + AHEAD_S) * SAMPLE_RATE_HZ) - frame);
    const source = new AudioBufferSourceNode(this.context, { buffer: bufferOf(chunk.pcm) });
    connect(source, this.microphone);
    source.start((frame + lateFrames) / SAMPLE_RATE_HZ, lateFrames / SAMPLE_RATE_HZ);
    source.onended = (): void => void this.#playing.delete(chunk);
    this.#playing.set(chunk, source);
    return framesToMs(lateFrames);
  }

  /** False until its clock runs, when the chunks must be given again. */
  take(chunks: Chunk[]): boolean {
    if (this.#originMs === undefined || this.#rigOriginMs === undefined) return false;
    const isFirst = this.#offsetFrames === undefined;
    this.#offsetFrames ??= msToFrames(this.#originMs - this.#rigOriginMs);
    for (const chunk of chunks) {
      const lateMs = this.#play(chunk, this.#offsetFrames);
      // The signal may have been playing before this document began.
      if (!isFirst) this.#stallMs = Math.max(this.#stallMs, lateMs);
    }
    return true;
  }

  report(): Pick<Report, 'played' | 'untilFrame' | 'errorMs' | 'stallMs'> {
    const played: Report['played'] = [];
    for (const { frame, left, right } of this.#offsetFrames === undefined ? [] : this.#recorded.splice(0)) {
      const [pcm, at] = [toBase64(left, right), frame + (this.#offsetFrames ?? 0)];
      if (pcm) played.push({ frame: at, pcm });
      this.#untilFrame = at + left.length;
    }
    const stallMs = this.#stallMs;
    this.#stallMs = 0;
    const joinMs = this.#rigOriginMs === undefined ? 0 : this.join.errorOf(this.#rigOriginMs);
    return { played, untilFrame: this.#untilFrame, stallMs, errorMs: joinMs + this.#offMs };
  }
}
