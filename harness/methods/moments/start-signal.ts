// The sound that is already playing as an app starts, and goes on until it comes through.
import { MAX_LAG_MS } from '../../common/limits.js';
import { framesToMs, msToFrames } from '../../common/time.js';
import { loudPowerOf, peakBetween, peakOf, SILENCE_LEVEL } from '../../dsp/level.js';
import type { ReadSamples } from '../../dsp/samples.js';
import { findCopies } from '../../listening/copies.js';
import { soundingWindows } from '../../listening/windows.js';
import { pathsToFollow } from '../../readings/arrivals.js';
import { LONGEST_LISTEN_MS } from '../../readings/lag-figures.js';
import type { Mark } from '../../recording/marks.js';
import { isCall } from '../../recording/observations.js';
import type { Scenario } from '../../scenario/scenario.js';
import type { Streams } from '../../targets/target.js';
import { declaredLatencyMs } from '../declared.js';
import type { Session } from '../../session/session.js';
import { gapless } from './gapless.js';

/** Chrome's peak detector fires at 0.5, and must wait for the clicks. */
const LEVEL = 0.45;
/** Little is queued, so that it can stop soon after it is heard. */
const PIECE_FRAMES = msToFrames(200);
const AHEAD_FRAMES = msToFrames(300);
const LISTEN_EVERY_FRAMES = msToFrames(200);
/** Where a sidetone may be heard first, the call gets this long. */
const CALL_MS = 1200;
/** A drifting line is found only by a search that takes too long to make each time. */
const DRIFT_EVERY = 12;
const DEAF_AFTER_MS = 5000;
const UNRECOGNIZED_MS = 3000;

/** It runs backwards, so that no part is taken for the signal that follows. */
export function startSoundOf(speech: Float32Array): ReadSamples {
  const gain = LEVEL / peakOf(speech);
  return gapless(speech.map((sample) => gain * sample).reverse());
}

export class StartSignal {
  #mark: Mark | undefined;
  #queuedFrames = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly session: Session,
    private readonly scenario: Scenario,
  ) {}

  get hasBegun(): boolean {
    return this.#mark !== undefined;
  }

  /** It has played for as long as a line may take to open. */
  get hasWaited(): boolean {
    return framesToMs(this.#queuedFrames) > LONGEST_LISTEN_MS;
  }

  /** Resolves once it is on the microphone. It then plays on by itself. */
  async begin(sound: ReadSamples): Promise<void> {
    const { session } = this;
    this.#queuedFrames = 2 * PIECE_FRAMES;
    const frame = await session.feed(sound(0, this.#queuedFrames), true);
    this.#mark = { kind: 'start', frame };
    this.#timer = setInterval(() => {
      while (frame + this.#queuedFrames < session.frames + AHEAD_FRAMES) {
        session.rig.play(sound(this.#queuedFrames, PIECE_FRAMES), true);
        this.#queuedFrames += PIECE_FRAMES;
      }
    }, 20);
  }

  stop(): void {
    if (!this.#timer || !this.#mark) return;
    this.#timer = void clearInterval(this.#timer);
    this.session.rig.play(new Float32Array(0));
    this.#mark.endFrame = this.#mark.frame + this.#queuedFrames;
    this.session.note(this.#mark);
  }

  /**
   * Stops it once it comes out, and waits for its end to. Gives the lag of the slowest path, or nothing if it never
   * came. With `givesUp`, it also stops when sound comes out that is not known for it.
   */
  async untilHeard(run: { streams: Streams; check(): Promise<void> }, givesUp = false): Promise<number | undefined> {
    const { session, scenario } = this;
    const startFrame = this.#mark?.frame ?? session.frames;
    const loudPower = loudPowerOf(session.microphone.read(startFrame, PIECE_FRAMES));
    const hasCall = isCall(await run.streams.traits()) || scenario.network !== undefined;
    await session.wait(hasCall ? CALL_MS + declaredLatencyMs(scenario) : 0);
    let lagMs: number | undefined;
    let [soundingMs, isAsked] = [0, false];
    for (let look = 1; ; look++) {
      const fromFrame = Math.max(startFrame, session.frames - msToFrames(MAX_LAG_MS + 1500));
      const frames = soundingWindows(session.microphone.read, fromFrame, session.frames, loudPower);
      const search = { maxPaths: pathsToFollow(scenario), mayDrift: look % DRIFT_EVERY === 0 };
      lagMs = findCopies(session.reader.line, frames, session.frames, search).at(-1)?.arrivals.at(-1)?.lagMs;
      const elapsedMs = framesToMs(session.frames - startFrame);
      if (lagMs !== undefined || elapsedMs > LONGEST_LISTEN_MS || (givesUp && soundingMs > UNRECOGNIZED_MS)) break;
      if (elapsedMs > DEAF_AFTER_MS && !isAsked) {
        isAsked = true;
        if ((await session.rig.countStreams()).inputs === 0) break;
      }
      if (look % DRIFT_EVERY === 0) await run.check();
      const frame = session.frames;
      await session.waitFor(frame + LISTEN_EVERY_FRAMES);
      const isSounding = peakBetween(session.speaker.read, frame, session.frames) >= SILENCE_LEVEL;
      soundingMs = isSounding ? soundingMs + framesToMs(session.frames - frame) : 0;
    }
    this.stop();
    await session.waitFor(startFrame + this.#queuedFrames + msToFrames(lagMs ?? 0));
    return lagMs;
  }
}
