// The sound that is already playing as an app starts, and goes on until it comes through.
import { MAX_LAG_MS } from '../../../common/limits.js';
import { memoized } from '../../../common/memoized.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import { loudPowerOf, peakBetween, peakOf, SILENCE_LEVEL } from '../../../sound/dsp/level.js';
import type { ReadSamples, Span } from '../../../sound/dsp/samples.js';
import { findCopies } from '../../../sound/listening/copies.js';
import { soundingWindows } from '../../../sound/listening/windows.js';
import { pathsToFollow } from '../../../judge/readings/arrivals.js';
import { LONGEST_LISTEN_MS } from '../../../judge/readings/lag-figures.js';
import { isCall } from '../../../recording/observations.js';
import type { Scenario } from '../../../scenario/scenario.js';
import type { Stream } from '../../session/microphone.js';
import type { Session } from '../../session/session.js';
import type { Streams } from '../../../environment/targets/target.js';
import { declaredLatencyMs } from '../declared.js';
import { gapless } from './gapless.js';

/** Chrome's peak detector fires at 0.5, and must wait for the clicks. */
const LEVEL = 0.45;
/** Little is queued, so that it can stop soon after it is heard. */
const PIECE_FRAMES = msToFrames(200);
const LISTEN_EVERY_FRAMES = msToFrames(200);
/** In a call a sidetone may come out first, so listening begins only after this long. */
const CALL_MS = 1200;
/** A drifting line is found only by a search that takes too long to make each time. */
const DRIFT_EVERY = 12;
const DEAF_AFTER_MS = 5000;
const UNRECOGNIZED_MS = 3000;

/** It runs backwards, so that no part is taken for the signal that follows. */
export const startSoundOf = memoized((speech: Float32Array): ReadSamples => {
  const gain = LEVEL / peakOf(speech);
  return gapless(speech.map((sample) => gain * sample).reverse());
}, 1);

export class StartSignal {
  #stream: Stream | undefined;

  constructor(
    private readonly session: Session,
    private readonly scenario: Scenario,
  ) {}

  get hasBegun(): boolean {
    return this.#stream !== undefined;
  }

  /** It has played for as long as a line may take to open. */
  get hasWaited(): boolean {
    const { frame = 0, endFrame = 0 } = this.#stream?.mark ?? {};
    return framesToMs(endFrame - frame) > LONGEST_LISTEN_MS;
  }

  /** Resolves once it is on the microphone. It then plays on by itself. */
  async begin(sound: ReadSamples): Promise<void> {
    this.#stream = await this.session.microphone.stream(sound, { kind: 'start' }, { pieceFrames: PIECE_FRAMES });
  }

  stop(): void {
    this.#stream?.stop();
  }

  /**
   * Stops it once it comes out, and waits for its end to. Gives the lag of the slowest path, or nothing if it never
   * came. With `givesUp`, it also stops when sound comes out that is not known for it.
   */
  async untilHeard(streams: Streams, givesUp = false): Promise<number | undefined> {
    const { session, scenario } = this;
    const startFrame = this.#stream?.mark.frame ?? session.frames;
    const loudPower = loudPowerOf(session.microphone.read(startFrame, PIECE_FRAMES));
    const hasCall = isCall(await streams.traits()) || scenario.network !== undefined;
    await session.wait(hasCall ? CALL_MS + declaredLatencyMs(scenario) : 0);
    let lagMs: number | undefined;
    let [looks, soundingMs, isAsked] = [0, 0, false];
    const isOver = async (fresh: Span): Promise<boolean> => {
      const nowFrame = fresh.endFrame;
      const isSounding = ++looks > 1 && peakBetween(session.speaker.read, fresh.startFrame, nowFrame) >= SILENCE_LEVEL;
      soundingMs = isSounding ? soundingMs + framesToMs(nowFrame - fresh.startFrame) : 0;
      const fromFrame = Math.max(startFrame, nowFrame - msToFrames(MAX_LAG_MS + 1500));
      const frames = soundingWindows(session.microphone.read, fromFrame, nowFrame, loudPower);
      const search = { maxPaths: pathsToFollow(scenario), mayDrift: looks % DRIFT_EVERY === 0 };
      lagMs = findCopies(session.reader.line, frames, nowFrame, search).at(-1)?.arrivals.at(-1)?.lagMs;
      const elapsedMs = framesToMs(nowFrame - startFrame);
      if (lagMs !== undefined || elapsedMs > LONGEST_LISTEN_MS || (givesUp && soundingMs > UNRECOGNIZED_MS))
        return true;
      if (elapsedMs <= DEAF_AFTER_MS || isAsked) return false;
      isAsked = true;
      return (await session.rig.countStreams()).inputs === 0;
    };
    await session.speaker.listen(isOver, {
      // It may have come out already, so the first look is at once.
      fromFrame: session.frames - LISTEN_EVERY_FRAMES,
      everyFrames: LISTEN_EVERY_FRAMES,
      checkEveryFrames: DRIFT_EVERY * LISTEN_EVERY_FRAMES,
    });
    this.stop();
    await session.waitFor((this.#stream?.mark.endFrame ?? startFrame) + msToFrames(lagMs ?? 0));
    return lagMs;
  }
}
