import type { NonEmpty } from '../../../common/lists.js';
import { type Frames, type Ms, msToFrames } from '../../../common/time.js';
import { grouped, lengthOf, type Span } from '../../../sound/dsp/samples.js';
import type { Segment } from '../../../sound/listening/listener.js';
import { WORD_GAP_FRAMES } from '../../../sound/listening/thresholds.js';
import { asksForAnswer, spokenTurns } from '../../../scenario/method-schema.js';
import type { Conversation, Scenario } from '../../../scenario/scenario.js';

/** A filler is followed by at least this long a pause. */
const FILLER_GAP_FRAMES = msToFrames(250);
/** No answer can begin this soon after its prompt. */
export const REFLEX_FRAMES = msToFrames(100);

/** The parts of an answer, between pauses as long as a filler's. */
export const phrases = (voice: Segment[]): NonEmpty<Segment>[] => grouped(voice, FILLER_GAP_FRAMES);

export const lastsPast = (spans: Span[], frame: Frames): boolean => spans.some(({ endFrame }) => endFrame > frame);

export const hasSpeech = (segments: Segment[]): boolean =>
  phrases(segments.filter(({ kind }) => kind === 'speech')).some((phrase) => lengthOf(phrase) > WORD_GAP_FRAMES);

/** The segments that are the agent's voice: speech; or hums, for a mock agent that never `speaks`. */
export function voiceAmong(segments: Segment[], speaks: boolean, fillerMs: Ms): Segment[] {
  return fillerMs === 0 ? segments : segments.filter(({ kind }) => kind === (speaks ? 'speech' : 'hum'));
}

/**
 * Where the answer begins: at a long phrase, or else at a word. A short hum is a beep, unless it lasts until
 * `untilFrame`, where the next prompt cut it short or it is still going on.
 */
export function answerStart(voice: Segment[], fillerMs: Ms, untilFrame: Frames = Infinity): Segment | undefined {
  const isLong = (phrase: Segment[]): boolean => lengthOf(phrase) > msToFrames(fillerMs);
  const isWord = (phrase: Segment[]): boolean =>
    phrase[0]?.kind === 'speech' || lastsPast(phrase, untilFrame - WORD_GAP_FRAMES);
  return (phrases(voice).find(isLong) ?? phrases(voice).find(isWord))?.[0];
}

/** The agent's voice around one prompt. */
export interface Exchange {
  /** What had begun before the prompt ended, with all that runs on from it. */
  overlapping: Segment[];
  /** Up to its first long pause. */
  answer: Segment[];
}

export function exchangeOf(
  voice: Segment[],
  prompt: Span & { interrupts: boolean },
  { fillerMs, pauseMs }: Conversation,
  untilFrame: Frames,
): Exchange {
  // An answer that is cut into may go on after a pause, while the user still speaks.
  const latestFrame = prompt.endFrame + (prompt.interrupts ? REFLEX_FRAMES : 0);
  const overlapping = grouped(voice, WORD_GAP_FRAMES)
    .filter(([first]) => first.startFrame < latestFrame)
    .flat();
  const start = answerStart(voice.slice(overlapping.length), fillerMs, untilFrame);
  return { overlapping, answer: (start && grouped(voice.slice(voice.indexOf(start)), msToFrames(pauseMs))[0]) ?? [] };
}

/** The indexes of the spoken turns that a rehearsal plays. It interrupts nothing, and ends with the last answer that a run could cut short. */
export function rehearsedTurns(scenario: Pick<Scenario, 'turns' | 'room'>): number[] {
  const [turns, { room }] = [spokenTurns(scenario), scenario];
  const leastCount = turns.findIndex(asksForAnswer) + 1;
  const lastCut = turns.findLastIndex(({ interruptAfterMs }) => interruptAfterMs !== undefined);
  return [...turns.keys()].filter(
    (i) => (room !== undefined || i < Math.max(leastCount, lastCut)) && turns[i]?.expect !== 'continue',
  );
}
