// Tells a call, a live monitor and an agent apart by what comes of a sentence.
import type { PageStep } from '../../scenario/schema.js';
import { type Finding, type Keys, withSteps } from './finding.js';
import type { Kind } from './kinds.js';
import type { Visit } from './visit.js';

export const TURNS = [{ say: 'What time is it?' }, { say: 'How are you?' }];
/** For an app that missed the first sentence and heard the second. */
const SLOW_START: PageStep = { wait: 6000 };

/** What comes of speech, if anything does. */
export async function hear(
  visit: Visit,
  keys: Keys,
  prompt: Float32Array,
  { times, answerMs, kind }: { times: number; answerMs?: number; kind?: Kind },
): Promise<Finding | undefined> {
  if (!answerMs && !(await visit.connects())) return undefined;
  const frame = visit.frames;
  const first = await visit.say(prompt, answerMs);
  // What could not be made out is worth another try, as an echo canceller may have had the first.
  const isLast = times === 1 && (answerMs !== undefined || !visit.hasSoundedSince(frame));
  const { copy, isAnswered } = first.copy || first.isAnswered || isLast ? first : await visit.say(prompt);
  // In a second browser, other speech is an announcement.
  const { call, cancelsEcho } = await visit.use();
  if (isAnswered && !keys.endpoints && kind !== 'call') {
    const steps = [...keys.page.steps, ...(first.isAnswered ? [] : [SLOW_START])];
    const text = 'The microphone opened, and speech was answered: this is a voice agent.';
    return { keys: { ...withSteps(keys, steps), turns: TURNS, runs: 1 }, text, mayBe: call && 'call' };
  }
  // A call that garbles speech is still a call, and measuring it says what is wrong.
  const isGarbled =
    !answerMs &&
    (kind === 'call' || (call === 'connected' && (keys.endpoints ?? cancelsEcho))) &&
    visit.hasSoundedSince(frame);
  if (!(copy ?? isGarbled) || call === 'unconnected') return undefined;
  // Clicks are quicker, but a codec or a noise suppressor may remove them. An echo canceller that hears itself removes speech.
  const usesClicks = !keys.endpoints && (cancelsEcho || (copy?.isPlain && !call));
  const what = keys.endpoints
    ? 'speech came out in a second browser on the same page: this is a call'
    : `speech came back: this is a call${call ? '' : ' or a live monitor'}`;
  return {
    keys: { ...keys, ...(!usesClicks && { signal: { source: 'speech' } }), runs: 2 },
    text: `The microphone opened, and ${what}.`,
    mayBe: copy ? undefined : 'agent',
  };
}
