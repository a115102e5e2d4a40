import { LatencyError } from '../../../common/errors.js';
import { LIMITS } from '../../../common/limits.js';
import { nonEmpty } from '../../../common/lists.js';
import { type Frames, msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { warning } from '../../../common/warnings.js';
import { joined, lengthOf, type Span, spanOf } from '../../../sound/dsp/samples.js';
import { Listener, type Segment } from '../../../sound/listening/listener.js';
import { playbackOf } from '../../../sound/listening/own-voice.js';
import { WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import type { RunReadings } from '../../../judge/readings/measurement.js';
import type { BusReader } from '../../../recording/bus.js';
import type { Recording } from '../../../recording/format.js';
import type { Mark, Train } from '../../../recording/marks.js';
import { asksForAnswer, type SpokenTurn, spokenTurns, type Turn } from '../../../scenario/method-schema.js';
import { type Conversation, isPlayedFor, type Scenario, watchesPrompts } from '../../../scenario/scenario.js';
import type { PlayedMark } from '../../session/microphone.js';
import type { Session } from '../../session/session.js';
import type { Streams } from '../../../environment/targets/target.js';
import { declaredLatencyMs } from '../declared.js';
import type { Played, Run, Script } from '../script.js';
import {
  answerStart,
  exchangeOf,
  hasSpeech,
  lastsPast,
  phrases,
  rehearsedTurns,
  voiceAmong,
} from '../../../judge/readers/turns/answer.js';
import { BUSY_NOISE_FRAMES, listenTo, NOISE_FRAMES } from '../../../judge/readers/turns/dialogue.js';
import { speak, takeStep } from './speaking.js';
import { transcriptOf } from './transcript.js';

/** The first run waits this long for a greeting to begin. Later runs know whether there is one. */
const GREETING_WAIT_MS = 2500;
/** A sidetone of the prompt ends within this long of it. */
const SIDETONE_WAIT_FRAMES = msToFrames(60);
/** Enough of an answer to tell it from a chime. */
const CUT_ANSWER_MS = 900;
const CHECK_EVERY_FRAMES = 10 * SAMPLE_RATE_HZ;

/** So many bursts in a row, of much the same length, are an agent that keeps stopping itself. */
const BURST = { count: 5, spread: 1.5, gapFrames: msToFrames(100) };
const RESTLESS_FRAMES = 20 * SAMPLE_RATE_HZ;

const LINK_UNPROVEN = warning(
  'LINK_UNPROVEN',
  "Nothing shows that the agent's answers crossed the link, since that takes an opening of its own. Give `reopen`.",
);

/** Waits for the last of these prompts to end, and hears the agent from a little before it. */
async function listenerAfter(session: Session, spoken: Span[]): Promise<Listener> {
  const { startFrame, endFrame } = spoken.at(-1)!;
  await session.waitFor(endFrame + SIDETONE_WAIT_FRAMES);
  return listenTo(session.reader, spoken.slice(-3), spanOf(startFrame - BUSY_NOISE_FRAMES, session.frames)).listener;
}

/** Holds a conversation: each prompt waits until the agent has finished, or cuts into its answer. */
export class Turns implements Script {
  readonly name = 'turns';
  readonly voice: Float32Array;
  readonly #conversation: Conversation;
  readonly #turns: SpokenTurn[];
  #greets: boolean | undefined;
  /** Openings in which the answers played undisturbed. They show whether an interruption shortened one. */
  readonly #rehearsals: Train[] = [];
  /** Where the answer began that is being heard, or was last. */
  #answerFrame = 0;
  /** The longest that a rehearsal has had to listen to one. */
  #longestFrames = 0;
  #isRehearsing = false;
  #hasAnswered = false;
  #speaks = false;
  /** The longest that an answer has taken to begin. */
  #slowestFrames = 0;

  constructor(
    private readonly scenario: Scenario,
    private readonly prompts: Float32Array[],
  ) {
    this.#conversation = scenario.conversation!;
    this.#turns = spokenTurns(scenario);
    this.voice = joined(prompts);
  }

  async finish(runs: RunReadings[], bus: BusReader): Promise<Partial<Recording>> {
    return { words: await transcriptOf(this.#turns, runs, bus) };
  }

  /** An interruption needs one rehearsal. Where a stop is a fault it takes two, to show whether the answers always have the same length. */
  needsQuiet(canReopen: boolean): boolean {
    const [turns, { room }] = [this.#turns, this.scenario];
    const wanted =
      room || turns.some(({ expect }) => expect === 'continue')
        ? 2
        : Number(turns.some(({ interruptAfterMs }) => interruptAfterMs));
    return canReopen && this.#rehearsals.length < wanted;
  }

  async play(session: Session, run: Run): Promise<Played> {
    const turns = this.#turns;
    // Proving the link takes an extra prompt, which would change the conversation. So that is done in a rehearsal.
    const isRehearsal =
      this.needsQuiet(run.canReopen) || (run.unproven !== undefined && run.canReopen && this.#rehearsals.length === 0);
    this.#isRehearsing = isRehearsal;
    const slots = isRehearsal ? rehearsedTurns(this.scenario) : [...turns.keys()];
    if (isRehearsal) run.progress('hearing the answers undisturbed, in an opening that does not count');
    const train = await session.train(isRehearsal, async () => {
      await this.#waitForGreeting(session, run);
      await run.begin();
      return this.#converse(session, run, slots);
    });
    await session.check();
    if (isRehearsal) this.#rehearsals.push(train);
    return {
      trains: nonEmpty([...(run.index === 0 && !isRehearsal ? this.#rehearsals : []), train]),
      warnings: run.unproven === 'link' && !run.canReopen ? [LINK_UNPROVEN] : [],
      unevennessMs: 0,
      isRehearsal,
      isHopeless: !this.#hasAnswered && !watchesPrompts(this.scenario),
    };
  }

  async playCut(session: Session, { streams }: Run): Promise<Mark[]> {
    const slot = this.#turns.findIndex(asksForAnswer);
    await session.waitFor(session.frames + NOISE_FRAMES);
    const mark = await speak(session, streams, this.#turns[slot]!, this.prompts[slot]!);
    await session.waitFor(mark.endFrame + 1.25 * this.#slowestFrames + msToFrames(CUT_ANSWER_MS));
    return [mark];
  }

  /** Speaks the turns at these places, with the steps between them. */
  async #converse(session: Session, { streams }: Run, slots: number[]): Promise<PlayedMark[]> {
    const [turns, isRehearsal] = [this.#turns, this.#isRehearsing];
    const interruptionOf = (slot: number): number | undefined =>
      isRehearsal ? undefined : turns[slot]?.interruptAfterMs;
    const marks: PlayedMark[] = [];
    let leadFrames = 0;
    for (const [i, slot] of slots.entries()) {
      const turn = turns[slot]!;
      const mark = await speak(session, streams, turn, this.prompts[slot]!, leadFrames);
      marks.push(mark);
      const [spoken, cutAfterMs] = [
        marks.map(({ frame, endFrame }) => spanOf(frame, endFrame)),
        interruptionOf(slot + 1),
      ];
      if (turn.expect === 'silence') leadFrames = await this.#hearSilence(session, spoken);
      else if (turn.expect === 'continue') leadFrames = await this.#hearOut(session, spoken, cutAfterMs);
      else leadFrames = await this.#hearAnswer(session, spoken, interruptionOf(slot) !== undefined, cutAfterMs);
      if (isRehearsal) this.#longestFrames = Math.max(this.#longestFrames, session.frames - mark.frame);

      // A rehearsal skips the turns that ask for no answer, but takes their steps. It takes none after its last answer.
      const nextSlot = slots[i + 1] ?? (isRehearsal ? slot : turns.length);
      const steps = turns.slice(slot, nextSlot).flatMap(({ stepsAfter }) => stepsAfter);
      if (steps.length === 0) continue;
      mark.untilFrame = session.frames;
      await this.#takeSteps(session, streams, steps);
    }
    return marks;
  }

  /** A step may make the agent speak, which the next prompt must not be spoken over. */
  async #takeSteps(session: Session, streams: Streams, steps: Turn[]): Promise<void> {
    for (const step of steps) await takeStep(session, streams, step);
    const fromFrame = session.frames - BUSY_NOISE_FRAMES;
    await this.#waitForQuiet(
      session,
      new Listener(session.speaker.read, fromFrame),
      fromFrame,
      session.frames + this.#patienceFrames,
    );
  }

  /** How long to wait for an answer that should not come. */
  get #patienceFrames(): number {
    return Math.max(1.5 * this.#slowestFrames, msToFrames(this.#conversation.pauseMs));
  }

  async #waitForGreeting(session: Session, run: Run): Promise<void> {
    const { answerWithinMs, pauseMs, fillerMs } = this.#conversation;
    const [fromFrame, openFrame] = [run.openedFrame, session.frames];
    // A greeting that has a budget is waited for as long as any app may take to start.
    const isAwaited = this.#greets !== false && isPlayedFor(this.scenario, 'firstSoundMs');
    const waitMs = isAwaited
      ? 1000 * LIMITS.openingS
      : this.#greets
        ? answerWithinMs
        : Math.max(pauseMs, this.#greets === false ? 0 : GREETING_WAIT_MS + 4 * declaredLatencyMs(this.scenario));
    const listener = new Listener(session.speaker.read, fromFrame);
    await this.#listen(session, listener, fromFrame, (voice, nowFrame) => {
      const hasGreeted = answerStart(voice, fillerMs) !== undefined;
      const isDone = (hasGreeted || nowFrame - openFrame >= msToFrames(waitMs)) && this.#isQuiet(voice, nowFrame);
      if (isDone) this.#greets ??= hasGreeted;
      return isDone;
    });
  }

  /** Waits until the next prompt is due. Gives the silence to play before it, which places an interruption exactly. */
  async #hearAnswer(
    session: Session,
    spoken: Span[],
    isInterruption: boolean,
    cutAfterMs: number | undefined,
  ): Promise<number> {
    const { answerWithinMs, fillerMs, pauseMs } = this.#conversation;
    const prompt = spoken.at(-1)!;
    let leadFrames = 0;
    const isDone = (voice: Segment[], nowFrame: Frames): boolean => {
      const { answer, overlapping } = exchangeOf(
        voice,
        { ...prompt, interrupts: isInterruption },
        this.#conversation,
        nowFrame,
      );
      const hasCutIn = !isInterruption && lastsPast(overlapping, prompt.endFrame);
      const heard = hasCutIn ? overlapping : answer;
      // A sound that is still going on may yet turn out to be a beep.
      if (
        lengthOf(heard) > msToFrames(fillerMs) ||
        (heard[0] && !lastsPast(heard, nowFrame - msToFrames(pauseMs / 2)))
      ) {
        this.#hasAnswered = true;
        this.#slowestFrames = Math.max(this.#slowestFrames, heard[0]!.startFrame - prompt.endFrame);
      }
      // An earlier short sound may be a filler, so an interruption is timed from the phrase that is playing now.
      const isLong =
        lengthOf(heard) > msToFrames(fillerMs) &&
        (hasCutIn || lengthOf(phrases(heard)[0] ?? []) > msToFrames(fillerMs));
      const current = isLong ? heard : (phrases(heard).at(-1) ?? []);
      const isSpeaking = lastsPast(current, nowFrame - msToFrames(50));
      if (cutAfterMs !== undefined && (isLong || isSpeaking)) {
        this.#hasAnswered = true;
        this.#answerFrame = current[0]!.startFrame;
        leadFrames = Math.max(0, this.#answerFrame + msToFrames(cutAfterMs) - nowFrame);
        return leadFrames < msToFrames(40);
      }
      leadFrames = 0;
      // A late answer must not be taken for the next prompt's.
      const isOverdue = nowFrame > prompt.endFrame + msToFrames(answerWithinMs + (heard.length > 0 ? 0 : pauseMs));
      return (isLong || isOverdue) && this.#isQuiet(voice, nowFrame);
    };
    const fromFrame = prompt.startFrame - NOISE_FRAMES;
    await this.#listen(session, await listenerAfter(session, spoken), fromFrame, isDone);
    // If that sound was only the prompt played back, the real answer may still come.
    if (cutAfterMs === undefined && playbackOf(session.reader.line, prompt, session.frames).length > 0)
      await this.#listen(session, await listenerAfter(session, spoken), fromFrame, isDone);
    return leadFrames;
  }

  /** After `expect: continue`: waits until the answer that it overlapped ends, or until the next interruption is due. */
  async #hearOut(session: Session, spoken: Span[], cutAfterMs: number | undefined): Promise<number> {
    const [listener, { startFrame, endFrame }] = [await listenerAfter(session, spoken), spoken.at(-1)!];
    if (cutAfterMs !== undefined) return Math.max(0, this.#answerFrame + msToFrames(cutAfterMs) - session.frames);
    // An agent that stopped may go on to answer it.
    await this.#waitForQuiet(session, listener, startFrame, endFrame + this.#patienceFrames);
    return 0;
  }

  /** After a turn that must get no answer: waits for as long as one may take, and for the end of any that comes. */
  async #hearSilence(session: Session, spoken: Span[]): Promise<number> {
    const [listener, { startFrame, endFrame }] = [await listenerAfter(session, spoken), spoken.at(-1)!];
    const { answerWithinMs } = this.#conversation;
    await this.#waitForQuiet(session, listener, startFrame, endFrame + msToFrames(answerWithinMs) + WINDOW_FRAMES);
    return 0;
  }

  #waitForQuiet(session: Session, listener: Listener, fromFrame: number, leastFrame: number): Promise<void> {
    return this.#listen(
      session,
      listener,
      fromFrame,
      (voice, nowFrame) => nowFrame > leastFrame && this.#isQuiet(voice, nowFrame),
    );
  }

  /** An agent that answers its own echo may never fall quiet. It is then spoken to in one of its pauses. */
  #isRestless(voice: Segment[], listenedFrames: number, nowFrame: number): boolean {
    if (!this.scenario.room || this.#isRehearsing || lastsPast(voice, nowFrame - BURST.gapFrames)) return false;
    const lengths = phrases(voice).map(lengthOf).slice(-BURST.count);
    const repeats = lengths.length === BURST.count && Math.max(...lengths) < BURST.spread * Math.min(...lengths);
    return (
      (repeats && listenedFrames > this.#longestFrames) ||
      listenedFrames > Math.max(3 * this.#longestFrames, RESTLESS_FRAMES)
    );
  }

  #isQuiet(voice: Segment[], nowFrame: number): boolean {
    return !lastsPast(voice, nowFrame - msToFrames(this.#conversation.pauseMs));
  }

  async #listen(
    session: Session,
    listener: Listener,
    fromFrame: number,
    isDone: (voice: Segment[], nowFrame: number) => boolean,
  ): Promise<void> {
    const untilFrame = session.frames + msToFrames(1000 * LIMITS.answerS + this.#conversation.answerWithinMs);
    const look = ({ endFrame: nowFrame }: Span): boolean => {
      const noise = listener.readTo(nowFrame).noiseIn(spanOf(nowFrame - BUSY_NOISE_FRAMES, nowFrame), 0.05);
      const sounds = listener.segmentsIn(spanOf(fromFrame, nowFrame), noise);
      // A sound's kind is not known while it has just begun, and the detector may take a hum's first moments for speech.
      this.#speaks ||= hasSpeech(sounds.filter(({ endFrame }) => endFrame < nowFrame - WINDOW_FRAMES));
      const voice = voiceAmong(sounds, this.#speaks || hasSpeech(sounds), this.#conversation.fillerMs);
      return isDone(voice, nowFrame) || this.#isRestless(voice, nowFrame - fromFrame, nowFrame);
    };
    if (await session.speaker.listen(look, { untilFrame, checkEveryFrames: CHECK_EVERY_FRAMES })) return;
    throw new LatencyError(
      'LIMIT_EXCEEDED',
      `The agent was not quiet within the limit of ${LIMITS.answerS} s.`,
      'Ask for a shorter answer.',
    );
  }
}
