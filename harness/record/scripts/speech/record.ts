import { LatencyError } from '../../../common/errors.js';
import { displayPath } from '../../../common/files.js';
import { LIMITS } from '../../../common/limits.js';
import { lastOf, type NonEmpty } from '../../../common/lists.js';
import { framesToMs, msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { loudPowerOf } from '../../../sound/dsp/level.js';
import { looped, type ReadSamples } from '../../../sound/dsp/samples.js';
import { findCopies } from '../../../sound/listening/copies.js';
import { soundingWindows, windowsOfSound } from '../../../sound/listening/windows.js';
import { pathsToFollow } from '../../../judge/readings/arrivals.js';
import type { Mark } from '../../../recording/marks.js';
import { LONGEST_RECOVERY_MS, mayStartSilent, shortestRunMs, timesRecovery } from '../../../scenario/duration.js';
import { isPlayedFor, isUsersApp, lastChangeMs, type Scenario } from '../../../scenario/scenario.js';
import type { PlayedMark } from '../../session/microphone.js';
import type { Session } from '../../session/session.js';
import type { Sound } from '../../../sound/signal/convert.js';
import { declaredLatencyMs, surveyMsFor } from '../declared.js';
import { gapless } from '../moments/gapless.js';
import { PHRASE_PAUSE_FRAMES, spacedPhrases } from '../moments/phrases.js';
import type { Played, Run, Script } from '../script.js';

/** Streams drop their first buffers. */
const LEAD_IN_MS = 200;
const PILOT_MS = 1200;
const AFTER_STEP_MS = 1000;
/** Stricter than the reader's limit for a recovery, so that a run never ends before the reader sees one. */
const RECOVERED_MS = 80;
/** This much is queued at a time. */
const PIECE_FRAMES = SAMPLE_RATE_HZ;
const CHECK_EVERY_FRAMES = 10 * SAMPLE_RATE_HZ;
/** A run goes on for this long after its sound should be out, in case the lag has grown. */
const TAIL_MS = 400;
/** The lag is read from this much of the end. */
const ENDING_FRAMES = 3 * SAMPLE_RATE_HZ;

/** Plays running speech or noise: once through, or round and round for as long as the scenario needs. */
export class RunningSignal implements Script {
  readonly name: 'speech' | 'noise';
  readonly sound: Float32Array;
  readonly voice: Float32Array;
  readonly #loudPower: number;
  /** The lag of the slowest path, once any has been heard. */
  #lagMs: number | undefined;
  #surveyedMs = 0;
  /** What is played where a recovery is timed. */
  readonly #gapless: ReadSamples | undefined;

  constructor(
    private readonly scenario: Scenario,
    { samples, kind }: Sound,
    private readonly startSound?: ReadSamples,
  ) {
    this.name = kind === 'noise' ? kind : 'speech';
    this.sound = this.voice = samples;
    this.#gapless = timesRecovery(scenario) ? gapless(samples) : undefined;
    this.#loudPower = loudPowerOf(samples);
    if (windowsOfSound(samples).length < 4) {
      throw new LatencyError(
        'SIGNAL_INVALID',
        `${displayPath(scenario.signal.source)} is too short: it has under a second of sound, between long pauses.`,
      );
    }
  }

  /** Other runs have found the lag of the path that is judged, so these need not wait for a slower one. */
  expectLag(lagMs: number): void {
    [this.#lagMs, this.#surveyedMs] = [lagMs, Infinity];
  }

  lead(): ReadSamples | undefined {
    return mayStartSilent(this.scenario) ? undefined : this.startSound;
  }

  async play(session: Session, run: Run): Promise<Played> {
    const [{ start }, { scenario }, lead] = [run, this, this.lead()];
    // An app may take a while to pass sound.
    if (lead && !start.hasBegun) await start.begin(lead);
    const startMs = lead && (await start.untilHeard(run.streams));
    if (startMs !== undefined) this.#lagMs = Math.max(startMs, this.#lagMs ?? 0);
    const isHopeless = lead && this.#lagMs === undefined;
    await session.wait(LEAD_IN_MS);
    await run.begin();
    const train = await session.train(false, async () => {
      if (isHopeless) return [await this.#stream(session, run, looped(this.sound), () => msToFrames(PILOT_MS))];
      const leastFrames = Math.max(
        this.#gapless ? 0 : this.sound.length,
        msToFrames(shortestRunMs(scenario)),
        2 * ENDING_FRAMES * Number(Boolean(this.#gapless)),
      );
      const first = await this.#stream(session, run, this.#gapless ?? looped(this.sound), (startFrame, queuedFrames) =>
        queuedFrames >= leastFrames && this.#needsMore(session, run, startFrame) ? Infinity : leastFrames,
      );
      const marks: NonEmpty<PlayedMark> = [first];
      if (isPlayedFor(scenario, 'clippedMs')) {
        const phrases = spacedPhrases(this.sound);
        await session.waitFor(first.endFrame + PHRASE_PAUSE_FRAMES);
        marks.push(await this.#stream(session, run, looped(phrases), () => phrases.length));
      }
      await this.#waitForEnd(session, run, first.frame, lastOf(marks).endFrame);
      return marks;
    });
    await session.check();
    return { trains: [train], unevennessMs: 0, isHopeless: this.#lagMs === undefined };
  }

  /** Whether a step is still to come, or the sound has yet to recover and still may. */
  #needsMore(session: Session, run: Run, startFrame: number): boolean {
    const { scenario } = this;
    if (scenario.durationS !== undefined) return false;
    const lastFrame = Math.max(run.lastStepFrame(), startFrame + msToFrames(lastChangeMs(scenario) ?? 0));
    const sinceMs = framesToMs(session.frames - lastFrame);
    if (scenario.during && sinceMs < AFTER_STEP_MS) return true;
    if (!this.#gapless || scenario.during?.findLast(({ expect }) => expect)?.expect === 'silence') return false;
    const lagMs = this.#hear(
      session,
      Math.max(lastFrame, session.frames - ENDING_FRAMES - msToFrames(this.#expectedMs)),
      false,
    );
    if (lagMs === undefined) return sinceMs < 1000 * LIMITS.openingS;
    const [first] = findCopies(
      session.reader.line,
      this.#windows(session, startFrame, startFrame + ENDING_FRAMES),
      session.frames,
      {
        maxPaths: pathsToFollow(scenario),
      },
    ).reverse();
    return sinceMs < LONGEST_RECOVERY_MS && lagMs > (first?.arrivals[0]?.lagMs ?? Infinity) + RECOVERED_MS;
  }

  async playCut(session: Session): Promise<Mark[]> {
    // It runs backwards, so that no part is taken for the signal.
    const [from = 0] = windowsOfSound(this.sound);
    const pilot = this.sound.slice(from, from + msToFrames(PILOT_MS)).reverse();
    const mark = await session.microphone.play(pilot, { kind: 'passage' });
    await session.waitFor(mark.endFrame + msToFrames(this.#expectedMs + TAIL_MS / 2));
    return [mark];
  }

  get #expectedMs(): number {
    return this.#lagMs ?? declaredLatencyMs(this.scenario);
  }

  /** Plays for as many frames as `lengthOf` says, which is asked again before each piece. */
  async #stream(
    session: Session,
    run: Run,
    sound: ReadSamples,
    lengthOf: (startFrame: number, queuedFrames: number) => number,
  ): Promise<PlayedMark> {
    const { durationS } = this.scenario;
    const { mark, queued } = await session.microphone.stream(
      sound,
      { kind: 'passage' },
      {
        pieceFrames: PIECE_FRAMES,
        async lengthOf({ frame, endFrame }) {
          const queuedFrames = endFrame - frame;
          if (queuedFrames % CHECK_EVERY_FRAMES === 0) {
            await session.check();
            if (durationS) run.progress(`${queuedFrames / SAMPLE_RATE_HZ} of ${durationS} s`);
          }
          return lengthOf(frame, queuedFrames);
        },
      },
    );
    await queued;
    return mark;
  }

  async #waitForEnd(session: Session, { streams }: Run, firstFrame: number, endFrame: number): Promise<void> {
    const surveyMs = isUsersApp(this.scenario) ? surveyMsFor(this.scenario, await streams.traits()) : 0;
    // The start of the run shows a slower path while the end is still playing, which shortens the wait for one.
    const startFrame = Math.max(firstFrame, endFrame - Math.min(this.sound.length, 2 * ENDING_FRAMES));
    if (surveyMs > this.#surveyedMs) await session.waitFor(startFrame + ENDING_FRAMES + msToFrames(surveyMs));
    await session.waitFor(endFrame + msToFrames(this.#expectedMs + TAIL_MS));
    const lagMs =
      this.#hear(session, surveyMs > this.#surveyedMs ? startFrame : endFrame - ENDING_FRAMES) ??
      this.#hear(session, startFrame) ??
      (this.scenario.during && this.#hear(session, firstFrame));
    this.#surveyedMs = Math.max(surveyMs, this.#surveyedMs);
    if (lagMs === undefined) return;
    this.#lagMs = isUsersApp(this.scenario) ? Math.max(lagMs, this.#lagMs ?? 0) : lagMs;
    await session.waitFor(endFrame + msToFrames(lagMs + TAIL_MS));
  }

  #windows(session: Session, fromFrame: number, toFrame: number): number[] {
    return soundingWindows(session.microphone.read, fromFrame, toFrame, this.#loudPower);
  }

  /** The latest lag of the slowest path, in what has been played since `fromFrame`. */
  #hear(session: Session, fromFrame: number, mayDrift = true): number | undefined {
    const frames = this.#windows(session, fromFrame, session.frames);
    return findCopies(session.reader.line, frames, session.frames, { maxPaths: pathsToFollow(this.scenario), mayDrift })
      .at(-1)
      ?.arrivals.at(-1)!.lagMs;
  }
}
