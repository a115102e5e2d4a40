import { createHash } from 'node:crypto';
import path from 'node:path';
import { test } from '@playwright/test';
import { LatencyError } from '../../common/errors.js';
import { isFile, replaceFile } from '../../common/files.js';
import { LIMITS } from '../../common/limits.js';
import { type Frames, monotonicMs, msToFrames } from '../../common/time.js';
import { type ReadSamples, samplesIn, type Span, spanOf } from '../../sound/dsp/samples.js';
import { lastInputOf } from '../../environment/input/clock.js';
import { audibleIn } from '../../sound/listening/audible.js';
import { type Heard, Hearing, ownVoiceIn } from '../../judge/readers/script/hearing.js';
import type { Listening, Spoken } from '../../recording/listening.js';
import type { Mark } from '../../recording/marks.js';
import { encodeWav } from '../../sound/signal/wav.js';
import type { Snapshot } from '../../sound/snapshots/snapshot.js';
import { deviceUseOf, synthesisRefusal } from '../../environment/targets/app/watch.js';
import { checkChoice, checkNumber, checkOptions, MOST_WAIT_MS, refusal } from './arguments.js';
import { causesIn, evaluationsIn, snapshotIn } from './causes.js';
import { described, keep } from './evidence.js';
import { type Origin, requireSameTake, soughtOf, TestSound } from './sound.js';
import type { Stage } from './stage.js';
import { paced, type Seat, type Take } from './take.js';
import type { ListenOptions, Sound, Speaker } from './types.js';

const CALL = 'speaker.listen()';
const TIMEOUT_MS = 5000;
/** For each kind of sound: the silence that ends it, how often it is looked for, and how long it may take to show. */
const KINDS = {
  speech: { pauseMs: 800, everyMs: 40, showsMs: 500 },
  sound: { pauseMs: 300, everyMs: 0, showsMs: 0 },
  copy: { pauseMs: 800, everyMs: 150, showsMs: 1600 },
};
/** By now a sidetone of the listener's last words has come out. */
const SIDETONE_FRAMES = msToFrames(60);
/** Words that ended longer ago than this no longer come back. */
const ECHOING_FRAMES = msToFrames(LIMITS.latencyMs);

/** A snapshot of one sound has this much silence before it and twice that after, in which a longer sound shows. */
const SNAPSHOT_LEAD_FRAMES = msToFrames(300);

/** What a sound should follow. */
interface Cause {
  span: Span;
  name: string;
  sound?: Origin;
}

interface Found extends Heard {
  read: ReadSamples;
  toFrame: Frames;
}

export class TestSpeaker implements Speaker {
  readonly #stage: Stage;
  readonly #seat: Seat;

  constructor(stage: Stage, seat: Seat) {
    [this.#stage, this.#seat] = [stage, seat];
  }

  static placeOf(value: unknown): { stage: Stage; seat: Seat } | undefined {
    return value instanceof TestSpeaker ? { stage: value.#stage, seat: value.#seat } : undefined;
  }

  listen(options: ListenOptions = {}): Promise<Sound> {
    return test.step(`Listen to the speaker${this.#seat.suffix}`, () => explained(this.#seat, this.#listen(options)), {
      box: true,
    });
  }

  record(during: number | (() => unknown)): Promise<Sound> {
    return test.step(`Record the speaker${this.#seat.suffix}`, () => explained(this.#seat, this.#record(during)), {
      box: true,
    });
  }

  async #record(during: number | (() => unknown)): Promise<Sound> {
    const [stage, seat, { take }] = [this.#stage, this.#seat, this.#stage];
    if (typeof during !== 'function')
      checkNumber('speaker.record()', 'the length in ms', during ?? null, [1, MOST_WAIT_MS]);
    const startFrame = await take.frameAt();
    const evaluatedMs = typeof during === 'function' ? await evaluationsIn(stage.pages(), during) : [];
    const span = spanOf(
      startFrame,
      typeof during === 'function' ? await take.frameAt() : startFrame + msToFrames(during),
    );
    if (span.endFrame - startFrame > msToFrames(MOST_WAIT_MS))
      throw new LatencyError(
        'LIMIT_EXCEEDED',
        `speaker.record() ran for over the limit of ${LIMITS.playedS} s.`,
        'Record it in parts.',
      );
    await take.reach(span.endFrame);
    await stage.requireWhole(take, seat, span);
    const { lane } = take.devicesOf(seat.role).speaker;
    take.session.note({ kind: 'listen', label: 'record', frame: startFrame, endFrame: span.endFrame, lane });
    take.heardUntil.set(seat.role, span.endFrame);
    const samples = samplesIn(take.lanesOf(seat.role).speaker, span);
    const name = `the recording of the speaker${seat.suffix}`;
    // The page may be gone by the time that a snapshot is asked for.
    const causes = await causesIn(stage, take, evaluatedMs);
    const snapshot = (): Promise<Snapshot> => Promise.resolve(snapshotIn(take, seat, span, causes));
    return new TestSound(
      { stage, take, seat, lane, isSpoken: false, span, name, samples: () => Promise.resolve(samples), snapshot },
      samples,
    );
  }

  async #listen(options: ListenOptions): Promise<Sound> {
    checkOptions(CALL, options, ['after', 'for', 'until', 'timeout', 'pauseMs']);
    const { until = 'end', timeout = TIMEOUT_MS } = options;
    checkChoice(CALL, 'until', until, ['start', 'end']);
    checkNumber(CALL, 'timeout', timeout, [0, MOST_WAIT_MS]);
    checkNumber(CALL, 'pauseMs', options.pauseMs, [20, 30_000]);
    const [stage, seat, { take }] = [this.#stage, this.#seat, this.#stage];
    const isKind = options.for === undefined || options.for === 'speech' || options.for === 'sound';
    const sought = isKind ? undefined : await soughtOf(CALL, options.for);
    const given = options.after ?? (sought?.isSpoken ? options.for : undefined);
    const cause = await (given === undefined ? this.#present(take) : this.#causeOf(given, take));

    const { microphone, speaker } = take.devicesOf(seat.role);
    const kind = sought
      ? 'copy'
      : ((options.for as 'speech' | 'sound' | undefined) ?? (cause.sound ? 'speech' : 'sound'));
    // What another person says is not the listener's own voice, and is what a call should bring.
    const mayBeCopy = cause.sound?.isSpoken && (sought ? sought.origin === cause.sound : cause.sound.seat !== seat);
    const listening: Listening = {
      for: kind,
      until,
      pauseMs: options.pauseMs ?? KINDS[kind].pauseMs,
      after: cause.span,
      isAfterSound: cause.sound && true,
      ownVoice: sought ? [] : ownVoiceSince(take, microphone.lane, cause.span.startFrame),
      original: mayBeCopy ? { ...cause.span, lane: cause.sound!.lane } : undefined,
      known: sought && !mayBeCopy ? { file: stored(take, sought.samples), isSpoken: sought.isSpoken } : undefined,
    };
    const wanted = sought ? `copy of ${sought.name}` : kind;
    const dueFrame = timeout ? Math.max(cause.span.endFrame, await take.frameAt()) + msToFrames(timeout) : Infinity;
    const found = await this.#find(take, listening, sought?.samples, dueFrame);
    const mark: Mark = {
      kind: 'listen',
      label: `listen for ${wanted}`,
      frame: cause.span.endFrame,
      lane: speaker.lane,
    };
    take.session.note(Object.assign(mark, { endFrame: found?.toFrame ?? take.session.frames }));
    if (!found)
      throw await this.#notHeard(
        take,
        `No ${wanted} began on the speaker${seat.suffix} within ${timeout} ms`,
        cause,
        listening,
      );

    stage.requireUnbroken(take, spanOf(cause.span.startFrame, found.startFrame));
    if (until === 'end') take.heardUntil.set(seat.role, found.endFrame);
    const whole = until === 'end' ? samplesIn(found.read, found) : undefined;
    let ended = whole && Promise.resolve(whole);
    const waitForEnd = async (): Promise<Float32Array> => {
      const all = (await this.#find(take, { ...listening, until: 'end' }, sought?.samples, dueFrame)) ?? found;
      return samplesIn(all.read, all);
    };
    const origin: Origin = {
      stage,
      take,
      seat,
      lane: speaker.lane,
      isSpoken: false,
      span: spanOf(found.startFrame, found.endFrame),
      name: `the ${wanted} from the speaker${seat.suffix}`,
      mark: given === undefined ? undefined : Object.assign(mark, { listening }),
      samples: () => (ended ??= waitForEnd()),
      async snapshot() {
        const own = spanOf(found.startFrame, found.startFrame + (await origin.samples()).length);
        const causes = given === undefined ? [] : [{ ...cause.span, label: cause.name.replace(/^the /, '') }];
        const startFrame = Math.min(own.startFrame, causes[0]?.startFrame ?? Infinity) - SNAPSHOT_LEAD_FRAMES;
        return snapshotIn(take, seat, spanOf(startFrame, own.endFrame + 2 * SNAPSHOT_LEAD_FRAMES), causes, own);
      },
    };
    return new TestSound(origin, whole, given === undefined ? null : found.delayMs);
  }

  /** With no `after`, listening starts at the latest of the last input, the last words said and the last sound heard. */
  async #present(take: Take): Promise<Cause> {
    const { role } = this.#seat;
    const { frame, name } = await lastInputIn(take, this.#seat);
    const [latest] = [
      { frame, name },
      { frame: take.heardUntil.get(role) ?? 0, name: 'the end of what was last heard' },
      {
        frame: take.spoken.findLast(({ lane }) => lane === take.devicesOf(role).microphone.lane)?.endFrame ?? 0,
        name: 'the end of what was last said',
      },
    ].sort((a, b) => b.frame - a.frame);
    return { span: spanOf(latest!.frame, latest!.frame), name: latest!.name };
  }

  async #causeOf(after: unknown, take: Take): Promise<Cause> {
    const sound = TestSound.originOf(after);
    if (sound) {
      requireSameTake(CALL, sound, take);
      const { endFrame } = sound.span;
      // What has come out of this speaker cannot be the next sound on it.
      if (!sound.isSpoken && sound.seat === this.#seat)
        return { span: spanOf(endFrame, endFrame), name: `the end of ${sound.name}`, sound };
      return { span: sound.span, name: `the start of ${sound.name}`, sound };
    }
    if (typeof after !== 'function')
      throw refusal(CALL, 'after', after, 'Give a Sound, or a function that acts on the page.');
    // A page tells its time best before it has the input's work to do.
    await Promise.all([lastInputOf(this.#stage.tabs), take.frameAt()]);
    const calledMs = monotonicMs();
    const result: unknown = await (after as () => unknown)();
    if (TestSound.originOf(result)) return this.#causeOf(result, take);
    const input = await lastInputOf(this.#stage.tabs);
    const isInput = input && input.atMs + input.errorMs >= calledMs;
    const frame = await take.frameAt(isInput ? Math.max(calledMs, input.atMs) : calledMs);
    const name = isInput ? 'the input' : 'the call of `after`';
    take.session.note({
      kind: 'during',
      label: isInput ? 'input' : 'a function',
      frame,
      errorMs: isInput ? input.errorMs : undefined,
    });
    return { span: spanOf(frame, frame), name };
  }

  /** Waits for the sound to be settled. Gives nothing if it had not begun by `dueFrame`. */
  async #find(
    take: Take,
    listening: Listening,
    known: Float32Array | undefined,
    dueFrame: Frames,
  ): Promise<Found | undefined> {
    const [{ role, suffix }, { everyMs, showsMs }] = [this.#seat, KINDS[listening.for]];
    const lanes = take.lanesOf(role);
    const hearingAt = (toFrame: Frames): Hearing =>
      new Hearing(lanes, listening, ownVoiceIn(lanes, listening.ownVoice, toFrame), known);
    await take.reach(
      Math.max(listening.after.endFrame, ...listening.ownVoice.map(({ endFrame }) => endFrame + SIDETONE_FRAMES)),
    );
    let hearing = hearingAt(take.session.frames);
    let heard: Heard | undefined;
    const look = paced(everyMs, (toFrame) => {
      heard = hearing.at(toFrame);
      if (!heard?.isSettled || listening.ownVoice.length === 0) return;
      // Only now can it be known that what was heard was the listener's own words, played back.
      const again = hearingAt(toFrame);
      if (again.ownVoice.length + hearing.ownVoice.length > 0) heard = (hearing = again).at(toFrame);
    });
    const { found } = await take.listen(role, async (toFrame): Promise<{ found?: Found } | undefined> => {
      const isUndecided =
        toFrame < dueFrame + msToFrames(showsMs) &&
        audibleIn(lanes.speaker, spanOf(dueFrame - msToFrames(showsMs), dueFrame)).length > 0;
      const isLast = toFrame >= dueFrame && !heard && !isUndecided;
      await look(toFrame, isLast);
      if (!heard) return isLast ? {} : undefined;
      if (heard.startFrame > dueFrame) return {};
      if (heard.isSettled) return { found: { ...heard, read: hearing.read, toFrame } };
      if (toFrame - heard.startFrame < msToFrames(1000 * LIMITS.answerS) + (known?.length ?? 0)) return undefined;
      const cause = `The sound on the speaker${suffix} did not end within the limit of ${LIMITS.answerS} s.`;
      throw new LatencyError('LIMIT_EXCEEDED', cause, "Give `until: 'start'`, or use speaker.record().");
    });
    return found;
  }

  async #notHeard(take: Take, headline: string, cause: Cause, { ownVoice }: Listening): Promise<LatencyError> {
    const [lanes, span] = [take.lanesOf(this.#seat.role), spanOf(cause.span.startFrame, take.session.frames)];
    keep(this.#stage.evidence, `What listen() heard${this.#seat.suffix}`, lanes.speaker, span);
    this.#stage.requireUnbroken(take, span);
    const speaking = cause.sound?.isSpoken ? await deviceUseOf(cause.sound.seat.profile.tabs()) : undefined;
    const lines = [
      `${headline}.`,
      `Heard: ${described(lanes.speaker, span, cause.name)}.`,
      ownVoiceIn(lanes, ownVoice, span.endFrame).length > 0 &&
        "The microphone's own sound came back, which is no answer. To time it, give it as `for`.",
      speaking?.every(({ isCapturing }) => !isCapturing) && 'The page that was spoken to has no microphone open.',
    ];
    return (
      (await synthesisRefusal(this.#seat.profile.tabs())) ??
      new LatencyError('NOT_HEARD', lines.filter(Boolean).join('\n'))
    );
  }
}

/** The page rig refuses speechSynthesis as it does other sound, with a remedy that would not help. */
export function explained<T>({ profile }: Seat, work: Promise<T>): Promise<T> {
  return work.catch(async (error: unknown) => {
    const isUnheard = error instanceof LatencyError && error.code === 'SOUND_UNHEARD';
    throw (isUnheard && (await synthesisRefusal(profile.tabs()))) || error;
  });
}

export async function lastInputIn(take: Take, { profile }: Seat): Promise<{ frame: Frames; name: string }> {
  const input = await lastInputOf(profile.tabs());
  const frame = input ? await take.frameAt(input.atMs - input.errorMs) : take.startFrame;
  return { frame, name: frame > take.startFrame ? "the page's last input" : 'the start of the recording' };
}

/** What was said into a microphone, and may still come back after this frame. */
export function ownVoiceSince({ spoken }: Take, microphone: Spoken['lane'], frame: Frames): Spoken[] {
  return spoken.filter(({ lane, endFrame }) => lane === microphone && endFrame > frame - ECHOING_FRAMES).slice(-3);
}

/** Puts a known sound beside the recording, which can then be read again by itself. Gives its name there. */
function stored({ session }: Take, samples: Float32Array): string {
  const wav = encodeWav(samples);
  const name = `sound-${createHash('sha256').update(wav).digest().readUInt32BE()}.wav`;
  if (!isFile(path.join(session.dir, name))) replaceFile(path.join(session.dir, name), wav);
  return name;
}
