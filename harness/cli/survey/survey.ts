// Finds out what a page is, and so which scenario measures it.
import { setTimeout as sleep } from 'node:timers/promises';
import { LatencyError } from '../../common/errors.js';
import { loadPrompts } from '../../record/scripts/turns/prompts.js';
import { voiceCommand } from '../../record/scripts/turns/voices.js';
import { inlineScenario } from '../../scenario/load.js';
import { ANY_SOUND, isWebUrl, type Scenario } from '../../scenario/scenario.js';
import type { PageStep, ScenarioInput } from '../../scenario/schema.js';
import { SPEECH_FILE } from '../../sound/signal/sound.js';
import { until } from '../../environment/targets/browser.js';
import { type CommandWith, otherSteps, whyNothing } from './advice.js';
import { wordsOf } from './control.js';
import { GUEST_NAMES, type Move, says } from './ranking.js';
import { startedRecorder, stopRecorder } from './recorder.js';
import { Search, type Sign } from './search.js';
import { Visit } from './visit.js';

/** It is long enough to be found again, and has no pause in which an agent might cut in. */
const GREETING = 'Can you tell me the time?';
const TURNS = [{ say: 'What time is it?' }, { say: 'How are you?' }];
/** For an app that missed the first sentence and heard the second. */
const SLOW_START: PageStep = { wait: 6000 };
/** Where there is plainly more to press, speech is waited for only as long as a call takes. */
const BRIEF_ANSWER_MS = 700;
const REST_MS = { note: 900, beat: 2200 };
const MOST_STEPS_WITH_MICROPHONE = 4;
const GOES_ON = {
  inCall: /\b(join|call|connect|unmute|enter)\b/,
  alone: /\b(join|call|connect|unmute|enter|record|rec|start|continue|monitor|loopback|listen|talk|speak|play)\b|⏺/,
};
const IS_ROOM = /\b(room|meeting|conference|participants?|invite|lobby)\b/;

export type Keys = ScenarioInput & { page: { url: string; steps: PageStep[] } };

export interface Finding {
  keys: Keys;
  /** What it is, as a sentence. */
  text?: string;
}

export interface Asking {
  tell: (text: string) => void;
  commandWith: CommandWith;
  /** The user's last step plays a note, whatever it sounds like. */
  isInstrument?: boolean;
}

export const scenarioOf = (keys: Keys, name = 'page'): Scenario => inlineScenario('The flags', { name, ...keys });

const withSteps = (keys: Keys, steps: PageStep[]): Keys => ({ ...keys, page: { ...keys.page, steps } });

function asInstrument(keys: Keys, steps: PageStep[], { press, click }: PageStep): Finding {
  return {
    keys: { ...withSteps(keys, steps), trigger: press ? { press } : { click }, runs: 2 },
    text: `${press ? `The key ${press}` : 'That click'} plays a note: this is an instrument.`,
  };
}

/** What comes of speech, if anything does. */
async function hear(
  visit: Visit,
  keys: Keys,
  prompt: Float32Array,
  times: number,
  answerMs?: number,
): Promise<Finding | undefined> {
  if (!answerMs && !(await visit.connects())) return undefined;
  const frame = visit.frames;
  const first = await visit.say(prompt, answerMs);
  // What could not be made out is worth another try, as an echo canceller may have had the first.
  const isLast = times === 1 && (answerMs !== undefined || !visit.hasSoundedSince(frame));
  const { copy, isAnswered } = first.copy || first.isAnswered || isLast ? first : await visit.say(prompt);
  // In a second browser, other speech is an announcement.
  if (isAnswered && !keys.endpoints) {
    const steps = [...keys.page.steps, ...(first.isAnswered ? [] : [SLOW_START])];
    const text = 'The microphone opened, and speech was answered: this is a voice agent.';
    return { keys: { ...withSteps(keys, steps), turns: TURNS, runs: 1 }, text };
  }
  const { call, cancelsEcho } = await visit.use();
  // A call that garbles speech is still a call, and measuring it says what is wrong.
  const isGarbled =
    !answerMs && call === 'connected' && (keys.endpoints ?? cancelsEcho) && visit.hasSoundedSince(frame);
  if (!(copy ?? isGarbled) || call === 'unconnected') return undefined;
  // Clicks are quicker, but a codec or a noise suppressor may remove them. An echo canceller that hears itself removes speech.
  const usesClicks = !keys.endpoints && (cancelsEcho || (copy?.isPlain && !call));
  const what = keys.endpoints
    ? 'speech came out in a second browser on the same page: this is a call'
    : `speech came back: this is a call${call ? '' : ' or a live monitor'}`;
  return {
    keys: usesClicks ? { ...keys, runs: 3 } : { ...keys, signal: { source: 'speech' }, runs: 2 },
    text: `The microphone opened, and ${what}.`,
  };
}

/** One page, from its first load until it is known what it is. */
class Survey {
  readonly #search: Search;
  /** A last key of the user's may play a note, which may need a click first. */
  readonly #key: string | undefined;
  /** A short sound, which may be only the chime of a button on the way. */
  #chime: Finding | undefined;

  constructor(
    private readonly visit: Visit,
    private readonly given: Keys,
    private readonly prompt: Float32Array,
    private readonly asking: Asking,
  ) {
    const wants: Sign[] = given.turns ? ['microphone'] : given.plays ? ['sound'] : ['microphone', 'sound'];
    this.#key = wants.length > 1 ? given.page.steps.at(-1)?.press : undefined;
    this.#search = new Search(visit, wants, asking.tell, this.#key);
  }

  get #keys(): Keys {
    return withSteps(this.given, this.#search.steps);
  }

  async find(): Promise<Finding> {
    const [search, { visit, asking }] = [this.#search, this];
    const steps = this.given.page.steps.slice(0, this.#key ? -1 : undefined);
    let sign = await search.begin(steps).catch(async (error: unknown) => {
      const isStep = error instanceof LatencyError && error.code === 'PAGE_FAILED';
      throw isStep ? await otherSteps(visit, error, search.steps, asking.commandWith) : error;
    });
    const [wanted, reached] = [visit.url, await visit.address()].map((url) =>
      new URL(url).hostname.replace(/^www\./, ''),
    );
    if (!sign && steps.length === 0 && reached !== wanted)
      throw new LatencyError(
        'PAGE_FAILED',
        `The page went on to ${reached}, as for a sign-in, and nothing is pressed there.`,
        `Sign in under \`npx playwright open --save-storage=auth.json URL\`, and add --storage-state auth.json. If that is the app, give its own address.`,
      );
    // Music is already playing, so the key can only be a note over it.
    if (sign === 'sound' && this.#key) return asInstrument(this.given, search.steps, { press: this.#key });
    if (sign === 'microphone' && this.#key) await search.make(search.untried(await visit.view())[0]!);
    for (sign ??= await search.find(); sign === 'sound'; sign = await search.find()) {
      const found = this.given.plays ? { keys: this.#keys } : await this.#fromSound();
      if (found) return found;
    }
    const found = sign ? await this.#fromMicrophone() : this.#chime;
    if (!found) throw await whyNothing(visit, search, sign !== undefined, asking.commandWith);
    return found;
  }

  async #fromSound(): Promise<Finding | undefined> {
    const [search, { visit }, keys] = [this.#search, this, this.#keys];
    const { step = {}, move } = search.path.at(-1) ?? {};
    const before = search.steps.slice(0, -1);
    if (this.#key && step.press !== this.#key) return asInstrument(keys, search.steps, { press: this.#key });
    if (this.asking.isInstrument) return asInstrument(keys, before, step);
    const isStarter = move
      ? move.role === 'starter' || move.role === 'way'
      : /\b(play|start|go)\b/.test(wordsOf(step.click ?? ''));
    const player: Finding = {
      keys: { ...keys, plays: ANY_SOUND, runs: 2 },
      text: 'The page plays sound of its own: this is a player. With --plays FILE, skips and added sound are found too.',
    };
    const { playsFile, text } = await visit.view();
    if (playsFile && isStarter && !(await visit.isOpeningMicrophone())) return player;

    const restMs = move?.role === 'note' && !this.#key ? REST_MS.note : REST_MS.beat;
    const sound = await visit.ownSound(search.frame, { restMs, isMetronome: /metronom/i.test(text) });
    if (!sound) return undefined;
    if (sound.kind === 'beat' && !playsFile)
      return {
        keys: { ...keys, beat: sound.perMinute, runs: 1 },
        text: `The page sounds ${sound.perMinute} times a minute by itself: this is a metronome.`,
      };
    // A note that never ends is an instrument's fault.
    if (sound.kind === 'drone' && move?.role === 'note') return asInstrument(keys, before, step);
    if (sound.kind !== 'note') return player;
    if (!isStarter && (await this.#soundsAgain(step))) return asInstrument(keys, before, step);
    this.#chime ??= player;
    search.frame = visit.frames;
    const leadsOn = search
      .untried(await visit.view())
      .some((each) => each.role !== 'guess' && (search.isFresh(each) || each.role === 'note'));
    return leadsOn ? undefined : player;
  }

  async #soundsAgain(step: PageStep): Promise<boolean> {
    const { visit } = this;
    if (!(step.click ?? step.press) || !(await this.#search.canRepeat())) return false;
    const frame = visit.frames;
    await visit.take(step, REST_MS.beat).catch(() => undefined);
    return until(REST_MS.beat, () => Promise.resolve(visit.hasSoundedSince(frame)));
  }

  /** With the microphone open, a call may still have to be placed, a recorder started, or a second browser brought in. */
  async #fromMicrophone(): Promise<Finding | undefined> {
    const [search, { visit, prompt, asking }] = [this.#search, this];
    for (let count = 0; ; count++) {
      search.keep();
      await sleep(REST_MS.note / 2);
      const [last, view] = [search.path.at(-1), await visit.view()];
      const [next, isRecording] = [await this.#onward(count), startedRecorder(last, view)];
      const isBrief = isRecording || (next !== undefined && search.isFresh(next));
      if (this.given.turns && !(next && isBrief)) return { keys: this.#keys };
      const isRoom = IS_ROOM.test(wordsOf(view.text)) || search.path.some(({ address }) => address);
      const heard = this.given.turns
        ? undefined
        : await hear(
            visit,
            this.#keys,
            prompt,
            isBrief || next || isRoom ? 1 : 2,
            isBrief ? BRIEF_ANSWER_MS : undefined,
          );
      if (heard) return heard;

      const records =
        !this.given.turns && (isRecording || !next) ? await stopRecorder(visit, last, asking.tell) : undefined;
      if (records)
        return {
          keys: { ...this.#keys, records, runs: 2 },
          text: 'The microphone opened, and a sound file came of it: this is a recorder.',
        };
      if (records === false) await search.again();
      const move = await this.#onward(count);
      if (move) await search.make(move, BRIEF_ANSWER_MS);
      else return (await this.#withSecondBrowser()) ?? hear(visit, this.#keys, prompt, 2);
    }
  }

  /** In a call, Record and Start video are no part of the way in. */
  async #onward(count: number): Promise<Move | undefined> {
    if (count >= MOST_STEPS_WITH_MICROPHONE) return undefined;
    const { call, awaitsCall } = await this.visit.use();
    const hasJoined = this.#search.path.some(({ move }) => move?.control && says(move.control, /\bjoin\b/));
    const words = (call ?? (awaitsCall || hasJoined)) ? GOES_ON.inCall : GOES_ON.alone;
    const goesOn = ({ role, control }: Move): boolean =>
      role !== 'guess' &&
      control !== undefined &&
      (control.name ? words.test(wordsOf(control.name)) : says(control, words));
    return this.#search.untried(await this.visit.view()).find(goesOn);
  }

  /** A step that makes a room gives each browser its own, so both first try the address at which the steps ended. */
  async #withSecondBrowser(): Promise<Finding | undefined> {
    const [{ path }, keys, { visit }] = [this.#search, this.#keys, this];
    const [address, at] = [await visit.address(), path.findLastIndex(({ address }) => address)];
    const hasMoved = isWebUrl(keys.page.url) && address !== visit.url;
    // A page that makes its room as it loads still needs every step.
    const from = at >= 0 ? at + 1 : this.given.page.steps.length > 0 ? Infinity : 0;
    const inRoom = { ...keys, page: { ...keys.page, url: address, steps: keys.page.steps.slice(from) } };
    const isNamed = from > 0 && keys.page.steps.some(({ fill }) => fill);
    this.asking.tell('Nothing came back. Trying two browsers on the page.');
    // The first would be a third in the room.
    await visit.tab.load('about:blank', BRIEF_ANSWER_MS).catch(() => undefined);
    for (const each of !hasMoved ? [keys] : isNamed ? [keys, inRoom] : [inRoom, keys]) {
      const { steps } = each.page;
      const others = steps.map((step) => (step.value === GUEST_NAMES[0] ? { ...step, value: GUEST_NAMES[1] } : step));
      const receiver = others.some((step, i) => step !== steps[i]) ? { steps: others } : undefined;
      const pair: Keys = { ...each, page: { ...each.page, receiver }, endpoints: 2 };
      const found = await Visit.to(scenarioOf(pair), async (both) => {
        const hasJoined = await both.takeAll(steps, others).then(
          () => both.opensMicrophone(),
          () => false,
        );
        return hasJoined ? hear(both, pair, this.prompt, 2) : undefined;
      });
      if (found) return found;
    }
    await this.#search.again();
    return undefined;
  }
}

/** Adds what `given` leaves open: the steps that start the page, and what to play to it. */
export async function survey(given: Keys, asking: Asking): Promise<Finding & { title: string }> {
  const [prompt] =
    (given.turns ?? given.plays) ? [] : await loadPrompts([voiceCommand() ? { say: GREETING } : { play: SPEECH_FILE }]);
  return Visit.to(scenarioOf(given), async (visit) => {
    // Before any step, since what is filled in may get into it.
    const { title } = await visit.view();
    return { ...(await new Survey(visit, given, prompt!, asking).find()), title };
  });
}
