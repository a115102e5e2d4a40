import { LatencyError } from '../../common/errors.js';
import { LIMITS } from '../../common/limits.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { warning } from '../../common/warnings.js';
import type { Train } from '../../recording/marks.js';
import { hasBound } from '../../scenario/budget-schema.js';
import type { Conversation, Scenario } from '../../scenario/scenario.js';
import { declaredLatencyMs } from '../declared.js';
import type { Method, OpenRun, Played } from '../method.js';
import { answerStart, exchangeOf, lastsPast, lengthOf, phraseAt } from './read/answer.js';
import { NOISE_FRAMES_BEFORE } from './read/reader.js';
import { sidetoneOf } from './read/sidetone.js';
import { SoundFinder, type Spell } from './read/speech.js';

/** The first run waits this long for a greeting to begin. Later runs know whether there is one. */
const GREETING_WAIT_MS = 2500;
/** How far back the noise is looked for while the agent may be speaking. */
const NOISE_SPAN_FRAMES = msToFrames(3000);
/** By now a sidetone of the prompt has come out. */
const SIDETONE_WAIT_FRAMES = msToFrames(60);
/** Enough of an answer to tell it from a chime. */
const CUT_ANSWER_MS = 900;
const CHECK_EVERY_FRAMES = 10 * SAMPLE_RATE_HZ;

const LINK_UNPROVEN = warning(
  'LINK_UNPROVEN',
  "Nothing shows that the agent's answers crossed the link, since that takes an opening of its own. Give `reopen`.",
);

/** Holds a conversation: each prompt waits until the agent has finished, or cuts into its answer. */
export class Turns implements Method {
  readonly name = 'turns';
  readonly #conversation: Conversation;
  #greets: boolean | undefined;
  /** Only an answer that is heard whole can show whether an interruption shortened it. */
  #rehearsal: Train | undefined;
  #isRehearsing = false;
  #hasAnswered = false;
  /** The longest that an answer has taken to begin. */
  #slowestFrames = 0;

  constructor(
    private readonly scenario: Scenario,
    private readonly prompts: Float32Array[],
  ) {
    this.#conversation = scenario.conversation!;
  }

  async play(run: OpenRun): Promise<Played> {
    const turns = this.scenario.turns!;
    const lastCut = turns.findLastIndex(({ interruptAfterMs }) => interruptAfterMs !== undefined);
    // One more prompt would change the conversation, so a cut needs an opening of its own too.
    const isRehearsal = (lastCut > 0 || run.unproven !== undefined) && run.canReopen && !this.#rehearsal;
    this.#isRehearsing = isRehearsal;
    const cutsAfterMs = isRehearsal
      ? new Array<undefined>(Math.max(1, lastCut)).fill(undefined)
      : turns.map(({ interruptAfterMs }) => interruptAfterMs);
    if (isRehearsal) run.progress('hearing the answers once, in an opening that does not count');

    const spoken: Spell[] = [];
    const train = await run.bus.train(isRehearsal, async () => {
      await this.#waitForGreeting(run);
      await run.begin();
      let leadFrames = 0;
      for (const i of cutsAfterMs.keys()) {
        const samples = new Float32Array(leadFrames + this.prompts[i]!.length);
        samples.set(this.prompts[i]!, leadFrames);
        const startFrame = (await run.bus.feed(samples)) + leadFrames;
        spoken.push({ startFrame, endFrame: startFrame + this.prompts[i]!.length });
        leadFrames = await this.#hearAnswer(run, spoken, cutsAfterMs[i] !== undefined, cutsAfterMs[i + 1]);
      }
      return spoken.map(({ startFrame, endFrame }) => ({ kind: 'prompt', frame: startFrame, endFrame }));
    });
    await run.check();
    if (isRehearsal) this.#rehearsal = train;
    const rehearsal = run.index === 0 && !isRehearsal && this.#rehearsal;
    const warnings = run.unproven === 'link' && !run.canReopen ? [LINK_UNPROVEN] : [];
    return {
      trains: rehearsal ? [rehearsal, train] : [train],
      warnings,
      unevennessMs: 0,
      isRehearsal,
      isHopeless: !this.#hasAnswered,
    };
  }

  async playCut({ bus }: OpenRun, cut: () => Promise<void>): Promise<Train | undefined> {
    if (!this.#isRehearsing) return undefined;
    const prompt = this.prompts[0]!;
    await cut();
    return bus.train(true, async () => {
      await bus.waitFor(bus.frames + NOISE_FRAMES_BEFORE);
      const startFrame = await bus.feed(prompt);
      await bus.waitFor(startFrame + prompt.length + 1.25 * this.#slowestFrames + msToFrames(CUT_ANSWER_MS));
      return [{ kind: 'prompt', frame: startFrame, endFrame: startFrame + prompt.length }];
    });
  }

  async #waitForGreeting(run: OpenRun): Promise<void> {
    const { answerWithinMs, pauseMs, fillerMs } = this.#conversation;
    const [fromFrame, openFrame] = [run.openedFrame, run.bus.frames];
    // A greeting that has a budget is waited for as long as any app may take to start.
    const isAwaited = this.#greets !== false && hasBound(this.scenario.budget, 'firstSoundMs');
    const waitMs = isAwaited
      ? 1000 * LIMITS.openingS
      : this.#greets
        ? answerWithinMs
        : Math.max(pauseMs, this.#greets === false ? 0 : GREETING_WAIT_MS + 4 * declaredLatencyMs(this.scenario));
    const finder = new SoundFinder(run.bus.reader.lane('speaker'), fromFrame);
    await this.#listen(run, finder, fromFrame, (spells, nowFrame) => {
      // A chime may come before the greeting.
      const start = answerStart(spells, fillerMs, { kindOf: finder.kindOf, untilFrame: Infinity });
      const hasGreeted = start !== undefined;
      const isDone = (hasGreeted || nowFrame - openFrame >= msToFrames(waitMs)) && this.#isQuiet(spells, nowFrame);
      if (isDone) this.#greets ??= hasGreeted;
      return isDone;
    });
  }

  /** Waits until the next prompt is due. Gives the silence to play before it, which places an interruption exactly. */
  async #hearAnswer(
    run: OpenRun,
    spoken: Spell[],
    isInterruption: boolean,
    cutAfterMs: number | undefined,
  ): Promise<number> {
    const { bus } = run;
    const { answerWithinMs, fillerMs, pauseMs } = this.#conversation;
    const prompt = spoken.at(-1)!;
    await bus.waitFor(prompt.endFrame + SIDETONE_WAIT_FRAMES);
    const finder = new SoundFinder(
      bus.reader.lane('speaker'),
      prompt.startFrame - NOISE_SPAN_FRAMES,
      sidetoneOf(bus.reader, spoken.slice(-3), bus.frames),
    );
    let leadFrames = 0;
    await this.#listen(run, finder, prompt.startFrame - NOISE_FRAMES_BEFORE, (spells, nowFrame) => {
      const { answer, overlapping } = exchangeOf(spells, prompt, isInterruption, this.#conversation, {
        kindOf: finder.kindOf,
        untilFrame: nowFrame,
      });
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
      // What has been a short sound so far may be a filler, so the time runs from the sound that is going on now.
      const isLong =
        lengthOf(heard) > msToFrames(fillerMs) && (hasCutIn || lengthOf(phraseAt(heard, 0)) > msToFrames(fillerMs));
      const current = isLong ? heard : phraseAt(heard, -1);
      const isSpeaking = lastsPast(current, nowFrame - msToFrames(50));
      if (cutAfterMs !== undefined && (isLong || isSpeaking)) {
        this.#hasAnswered = true;
        leadFrames = Math.max(0, current[0]!.startFrame + msToFrames(cutAfterMs) - nowFrame);
        return leadFrames < msToFrames(40);
      }
      leadFrames = 0;
      // A late answer must not be taken for the next prompt's.
      const isOverdue = nowFrame > prompt.endFrame + msToFrames(answerWithinMs + (heard.length > 0 ? 0 : pauseMs));
      return (isLong || isOverdue) && this.#isQuiet(spells, nowFrame);
    });
    return leadFrames;
  }

  #isQuiet(spells: Spell[], nowFrame: number): boolean {
    return !lastsPast(spells, nowFrame - msToFrames(this.#conversation.pauseMs));
  }

  async #listen(
    run: OpenRun,
    finder: SoundFinder,
    fromFrame: number,
    isDone: (spells: Spell[], nowFrame: number) => boolean,
  ): Promise<void> {
    const { bus } = run;
    const limitFrame = bus.frames + msToFrames(1000 * LIMITS.answerS + this.#conversation.answerWithinMs);
    for (let checkedFrame = bus.frames; ; await bus.poll()) {
      const nowFrame = bus.frames;
      const noise = finder.readTo(nowFrame).noiseIn(nowFrame - NOISE_SPAN_FRAMES, nowFrame, 0.05);
      if (isDone(finder.spells(fromFrame, nowFrame, noise), nowFrame)) return;
      if (nowFrame > limitFrame) {
        throw new LatencyError(
          'LIMIT_EXCEEDED',
          `The agent was not quiet within the limit of ${LIMITS.answerS} s.`,
          'Ask for a shorter answer, and turn off any music in the page.',
        );
      }
      if (nowFrame - checkedFrame < CHECK_EVERY_FRAMES) continue;
      checkedFrame = nowFrame;
      await run.check();
    }
  }
}
