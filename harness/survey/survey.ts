// Finds out what a page is, and so which scenario measures it.
import { blockedClause } from '../analysis/diagnosis.js';
import { type ErrorCode, LatencyError, REMEDIES } from '../common/errors.js';
import { plural, shellWord } from '../common/text.js';
import { loadPrompts } from '../methods/turns/prompts.js';
import { voiceCommand } from '../methods/turns/voices.js';
import { inlineScenario } from '../scenario/load.js';
import { needsMicrophone, type Scenario } from '../scenario/scenario.js';
import type { PageStep, ScenarioInput } from '../scenario/schema.js';
import { SPEECH_FILE } from '../signal/sound.js';
import type { Button } from '../targets/buttons.js';
import { Visit } from './visit.js';

/** It is long enough to be found again, and has no pause in which an agent might cut in. */
const GREETING = 'Can you tell me the time?';
const TURNS = [{ say: 'What time is it?' }, { say: 'How are you?' }];
/** For an app that missed the first sentence and heard the second. */
const SLOW_START: PageStep = { wait: 6000 };

export type Keys = ScenarioInput & { page: { url: string; steps: PageStep[] } };

export interface Finding {
  keys: Keys;
  /** What it is, as a sentence. */
  text?: string;
}

export const scenarioOf = (keys: Keys, name = 'page'): Scenario => inlineScenario('The flags', { name, ...keys });

const clicksOf = ({ page }: Keys): string[] => page.steps.flatMap(({ click }) => click ?? []);
const withSteps = (keys: Keys, steps: PageStep[]): Keys => ({ ...keys, page: { ...keys.page, steps } });

/** The buttons that were not clicked yet, as flags to copy. */
function offer(buttons: Button[], keys: Keys, lead: string): string {
  const lines = buttons
    .filter(({ selector }) => !clicksOf(keys).includes(selector))
    .map(
      ({ selector, name }) =>
        `\n  --click ${shellWord(selector)}${selector.startsWith('#') && name ? `   # ${name}` : ''}`,
    );
  return lines.length > 0 ? `${lead}:${lines.join('')}` : '';
}

async function refusal(visit: Visit, keys: Keys, code: ErrorCode, cause: string, next: string): Promise<LatencyError> {
  const [thrown] = visit.log.errors;
  const buttons = offer(await visit.buttons(), keys, 'If a button starts it, add that');
  return new LatencyError(
    code,
    `${cause}${thrown ? `, and threw: ${thrown.replace(/\.$/, '')}` : ''}.`,
    `${next} ${buttons}`.trim(),
  );
}

/** With the steps that start it. `opensAlone` says that it had the microphone before any. */
async function start(
  visit: Visit,
  given: Keys,
  tell: (text: string) => void,
): Promise<{ keys: Keys; opensAlone: boolean }> {
  let [keys, opensAlone] = [given, false];
  if (clicksOf(given).length === 0) {
    await visit.settle();
    const [buttons, { microphone }] = [await visit.buttons(), await visit.use()];
    opensAlone = microphone === 'live';
    if (buttons.length === 1) {
      keys = withSteps(given, [{ click: buttons[0]!.selector }]);
      tell(`Clicking the page's one button${buttons[0]!.name && `, "${buttons[0]!.name}"`}.`);
    } else if (buttons.length > 1 && !opensAlone && !given.trigger) {
      const remedy = offer(buttons, keys, 'Add those that start its sound, in order');
      throw new LatencyError(
        'NO_CAPTURE',
        `The page has ${plural(buttons.length, 'button')}, and does not start by itself.`,
        remedy,
      );
    }
  }
  await visit.click(clicksOf(keys)).catch(async (error: unknown) => {
    if (!(error instanceof LatencyError) || error.code !== 'PAGE_FAILED') throw error;
    const cause = error.message.replace(` ${REMEDIES.PAGE_FAILED}`, '');
    const remedy = offer(await visit.buttons(), keys, 'The page has these buttons') || 'Check the selector.';
    throw new LatencyError('PAGE_FAILED', cause, remedy);
  });
  return { keys, opensAlone };
}

/** What comes of speech, if anything does. */
async function hear(visit: Visit, keys: Keys, prompt: Float32Array): Promise<Finding | undefined> {
  if (!(await visit.opensMicrophone()) || !(await visit.connects())) return undefined;
  const first = await visit.say(prompt);
  const { copy, isAnswered } = first.copy || first.isAnswered ? first : await visit.say(prompt);
  // In a second browser, other speech is an announcement.
  if (isAnswered && !keys.endpoints) {
    const steps = [...keys.page.steps, ...(first.isAnswered ? [] : [SLOW_START])];
    const text = 'The microphone opened, and speech was answered: this is a voice agent.';
    return { keys: { ...withSteps(keys, steps), turns: TURNS, runs: 1 }, text };
  }
  if (!copy) return undefined;
  const { call, cancelsEcho } = await visit.use();
  // Clicks are quicker, but a codec or a noise suppressor may remove them. An echo canceller that hears itself removes speech.
  const usesClicks = !keys.endpoints && (cancelsEcho || (copy.isPlain && !call));
  const what = keys.endpoints
    ? 'speech came out in a second browser on the same page: this is a call'
    : `speech came back: this is a call${call ? '' : ' or a live monitor'}`;
  return {
    keys: usesClicks ? { ...keys, runs: 3 } : { ...keys, signal: { source: 'speech' }, runs: 2 },
    text: `The microphone opened, and ${what}.`,
  };
}

async function asRecorder(visit: Visit, keys: Keys): Promise<Finding | undefined> {
  const records = await visit.stopsRecording();
  const text = `The microphone opened, and ${records?.stop} made a sound file: this is a recorder.`;
  return records && { keys: { ...keys, records, runs: 2 }, text };
}

async function whyNoMicrophone(visit: Visit, keys: Keys): Promise<LatencyError> {
  const instrument = 'For an instrument, add --press KEY.';
  const blocked = await visit.blocked();
  if (blocked)
    return refusal(visit, keys, 'NEEDS_GESTURE', blockedClause(blocked), `${REMEDIES.NEEDS_GESTURE} ${instrument}`);
  return visit.hasSounded
    ? refusal(
        visit,
        keys,
        'NO_CAPTURE',
        'The page made sound, but never opened the microphone',
        `For a player, add --plays FILE. ${instrument}`,
      )
    : refusal(visit, keys, 'OUTPUT_SILENT', 'The page made no sound, and never opened the microphone', instrument);
}

async function whyNoReply(visit: Visit, keys: Keys): Promise<LatencyError> {
  const blocked = await visit.blocked();
  if (blocked) return refusal(visit, keys, 'NEEDS_GESTURE', blockedClause(blocked), REMEDIES.NEEDS_GESTURE);
  const voice = voiceCommand()
    ? ''
    : ' An agent may have ignored the recorded speech: install Flite, to ask it a question.';
  const next = `Check that its server is up and that it needs no sign-in.${voice}`;
  return visit.hasSounded
    ? refusal(
        visit,
        keys,
        'OUTPUT_UNRECOGNIZED',
        'The microphone opened, but what the page played was neither that speech nor an answer',
        next,
      )
    : refusal(
        visit,
        keys,
        'OUTPUT_SILENT',
        'The microphone opened, but the page made no sound, alone or with a second browser',
        next,
      );
}

/** Adds what `given` leaves open: the button that starts the page, and what to play to it. */
export async function survey(given: Keys, tell: (text: string) => void): Promise<Finding> {
  const isKnown = Boolean(given.turns ?? given.trigger ?? given.plays);
  const [prompt] = isKnown ? [] : await loadPrompts([voiceCommand() ? { say: GREETING } : { play: SPEECH_FILE }]);
  const first = await Visit.to(scenarioOf(given), async (visit) => {
    const { keys, opensAlone } = await start(visit, given, tell);
    if (needsMicrophone(scenarioOf(keys)) && !(await visit.opensMicrophone()) && !opensAlone) {
      const beat = prompt && visit.tempo;
      if (!beat) throw await whyNoMicrophone(visit, keys);
      return {
        keys: { ...keys, beat, runs: 1 },
        text: `The page sounds ${beat} times a minute by itself: this is a metronome.`,
      };
    }
    const found = prompt ? ((await hear(visit, keys, prompt)) ?? (await asRecorder(visit, keys))) : { keys };
    return found ?? { keys, opensAlone, error: await whyNoReply(visit, keys) };
  });
  if (!('error' in first)) return first;

  // The one button of a page that had started may have been Mute or Leave. And a call may need someone to call.
  const starts = first.opensAlone && first.keys !== given ? [given, first.keys] : [first.keys];
  const others = [...starts.slice(0, -1), ...starts.map((keys): Keys => ({ ...keys, endpoints: 2 }))];
  for (const keys of others) {
    tell(
      `Nothing came back. Trying ${keys.endpoints ? 'two browsers on the page' : 'again'}${keys.page.steps === given.page.steps && starts.length > 1 ? ', with no click' : ''}.`,
    );
    const found = await Visit.to(scenarioOf(keys), async (visit) => {
      await visit.click(clicksOf(keys));
      return hear(visit, keys, prompt!);
    });
    if (found) return found;
  }
  throw first.error;
}
