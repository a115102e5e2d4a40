import { LatencyError } from '../../common/errors.js';
import { displayPath } from '../../common/files.js';
import { MAX_LAG_MS } from '../../common/limits.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { LONGEST_LISTEN_MS } from '../../readings/lag-figures.js';
import type { Mark, Train } from '../../recording/marks.js';
import { shortestRunMs } from '../../scenario/duration.js';
import { isUsersApp, type Scenario } from '../../scenario/scenario.js';
import type { Sound } from '../../signal/convert.js';
import { declaredLatencyMs, surveyMsFor } from '../declared.js';
import type { LiveBus } from '../live-bus.js';
import type { Method, OpenRun, Played } from '../method.js';
import { followPaths } from './read/follow.js';
import { pathsToFollow } from './read/reader.js';
import { loudEnergyOf, readerOfSamples, soundingWindows } from './read/windows.js';

/** Streams drop their first buffers. */
const LEAD_IN_MS = 200;
const PILOT_MS = 1200;
/** How long to wait for each pilot. The last pilot begins as the limit on a line's opening passes. */
const PILOT_WAITS_MS = [300, 700, 1100, 1500, 1900, 2300, 1800];
/** This much is queued at a time, and twice as much ahead at most. */
const PIECE_FRAMES = 2 * SAMPLE_RATE_HZ;
const CHECK_EVERY_FRAMES = 10 * SAMPLE_RATE_HZ;
/** A run goes on for this long after its sound should be out, in case the lag has grown. */
const TAIL_MS = 400;
/** The lag is read from this much of the end. */
const ENDING_FRAMES = 3 * SAMPLE_RATE_HZ;

/** Plays running speech or noise: once through, or round and round for as long as the scenario needs. */
export class Windows implements Method {
  readonly name: 'speech' | 'noise';
  readonly sound: Float32Array;
  readonly #loudEnergy: number;
  /** The lag of the slowest path, once any has been heard. */
  #lagMs: number | undefined;
  #surveyedMs = 0;

  constructor(
    private readonly scenario: Scenario,
    { samples, kind }: Sound,
  ) {
    this.name = kind === 'noise' ? kind : 'speech';
    this.sound = samples;
    this.#loudEnergy = loudEnergyOf(samples);
    if (soundingWindows(readerOfSamples(samples), 0, samples.length, this.#loudEnergy).length < 4) {
      throw new LatencyError(
        'SIGNAL_INVALID',
        `${displayPath(scenario.signal.source)} is too short: it has under a second of sound, between long pauses.`,
      );
    }
  }

  async play(run: OpenRun): Promise<Played> {
    const { bus } = run;
    await bus.waitFor(bus.frames + msToFrames(LEAD_IN_MS));
    const pilot = isUsersApp(this.scenario) && (await bus.train(true, () => this.#pilot(run)));
    const isHopeless = pilot && this.#lagMs === undefined;
    await run.begin();
    const train = await bus.train(false, async () => {
      const frames = isHopeless
        ? msToFrames(PILOT_MS)
        : Math.max(this.sound.length, msToFrames(shortestRunMs(this.scenario)));
      const startFrame = await this.#stream(run, frames);
      if (!isHopeless) await this.#waitForEnd(run, startFrame + frames);
      return [{ kind: 'passage', frame: startFrame, endFrame: startFrame + frames }];
    });
    await run.check();
    return { trains: pilot ? [pilot, train] : [train], unevennessMs: 0, isHopeless: this.#lagMs === undefined };
  }

  /** An app may take a while to pass sound. The pilots run backwards, so that none is taken for the signal. */
  async #pilot(run: OpenRun): Promise<Mark[]> {
    const { bus } = run;
    const marks: Mark[] = [];
    for (const [i, waitMs] of PILOT_WAITS_MS.entries()) {
      const pilot = this.#pilotSound(i);
      const frame = await bus.feed(pilot);
      marks.push({ kind: 'passage', frame, endFrame: frame + pilot.length });
      await bus.waitFor(frame + pilot.length + msToFrames(waitMs + (i < 2 ? this.#expectedMs : 0)));
      await run.check();
      const lagMs = this.#hear(bus, marks[0]?.frame ?? frame, LONGEST_LISTEN_MS);
      if (lagMs !== undefined && lagMs <= MAX_LAG_MS) this.#lagMs = Math.max(lagMs, this.#lagMs ?? 0);
      if (lagMs !== undefined || (i === 2 && (await bus.rig.countStreams()).inputs === 0)) break;
    }
    return marks;
  }

  #pilotSound(index: number): Float32Array {
    const frames = soundingWindows(readerOfSamples(this.sound), 0, this.sound.length, this.#loudEnergy);
    const from = frames[Math.floor((index * Math.max(0, frames.length - 5)) / PILOT_WAITS_MS.length)]!;
    return this.sound.slice(from, from + msToFrames(PILOT_MS)).reverse();
  }

  async playCut({ bus }: OpenRun, cut: () => Promise<void>): Promise<Train> {
    await cut();
    return bus.train(true, async () => {
      const pilot = this.#pilotSound(0);
      const startFrame = await bus.feed(pilot);
      await bus.waitFor(startFrame + pilot.length + msToFrames(this.#expectedMs + TAIL_MS / 2));
      return [{ kind: 'passage', frame: startFrame, endFrame: startFrame + pilot.length }];
    });
  }

  get #expectedMs(): number {
    return this.#lagMs ?? declaredLatencyMs(this.scenario);
  }

  /** Gives the frame at which the sound began. */
  async #stream(run: OpenRun, frames: number): Promise<number> {
    const { bus } = run;
    const piece = (at: number): Float32Array =>
      Float32Array.from(
        { length: Math.min(PIECE_FRAMES, frames - at) },
        (_, i) => this.sound[(at + i) % this.sound.length]!,
      );
    const startFrame = await bus.feed(piece(0), frames > PIECE_FRAMES);
    for (let at = PIECE_FRAMES; at < frames; at += PIECE_FRAMES) {
      bus.rig.play(piece(at), at + PIECE_FRAMES < frames);
      await bus.waitFor(startFrame + at - PIECE_FRAMES / 2);
      if (at % CHECK_EVERY_FRAMES !== 0) continue;
      await run.check();
      if (this.scenario.durationS) run.progress(`${at / SAMPLE_RATE_HZ} of ${this.scenario.durationS} s`);
    }
    return startFrame;
  }

  async #waitForEnd({ bus, streams }: OpenRun, endFrame: number): Promise<void> {
    const surveyMs = isUsersApp(this.scenario) ? surveyMsFor(this.scenario, await streams.traits()) : 0;
    // A slower path carries the run's start while its end still plays, so a survey need not wait for all of it.
    const startFrame = endFrame - Math.min(this.sound.length, 2 * ENDING_FRAMES);
    if (surveyMs > this.#surveyedMs) await bus.waitFor(startFrame + ENDING_FRAMES + msToFrames(surveyMs));
    await bus.waitFor(endFrame + msToFrames(this.#expectedMs + TAIL_MS));
    const lagMs =
      this.#hear(bus, surveyMs > this.#surveyedMs ? startFrame : endFrame - ENDING_FRAMES) ??
      this.#hear(bus, startFrame);
    this.#surveyedMs = Math.max(surveyMs, this.#surveyedMs);
    if (lagMs === undefined) return;
    this.#lagMs = isUsersApp(this.scenario) ? Math.max(lagMs, this.#lagMs ?? 0) : lagMs;
    await bus.waitFor(endFrame + msToFrames(lagMs + TAIL_MS));
  }

  /** The latest lag of the slowest path, in what has been played since `fromFrame`. */
  #hear(bus: LiveBus, fromFrame: number, maxLagMs?: number): number | undefined {
    const frames = soundingWindows(bus.reader.lane('mic'), fromFrame, bus.frames, this.#loudEnergy);
    return followPaths(bus.reader, frames, bus.frames, { maxPaths: pathsToFollow(this.scenario), maxLagMs })
      .at(-1)
      ?.arrivals.at(-1)!.lagMs;
  }
}
