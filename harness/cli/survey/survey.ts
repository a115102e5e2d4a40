// Finds out what a page is, and so which scenario measures it.
import { setTimeout as sleep } from 'node:timers/promises';
import { LatencyError } from '../../common/errors.js';
import { loadPrompts } from '../../record/scripts/turns/prompts.js';
import { voiceCommand } from '../../record/scripts/turns/voices.js';
import { ANY_SOUND } from '../../scenario/scenario.js';
import type { PageStep } from '../../scenario/schema.js';
import { SPEECH_FILE } from '../../sound/signal/sound.js';
import { until } from '../../environment/targets/browser.js';
import { noBeat, noTake, otherSteps, whyNothing } from './advice.js';
import { type View, wordsOf } from './control.js';
import { type Asking, type Finding, type Keys, scenarioOf, withSteps } from './finding.js';
import { hear, TURNS } from './hear.js';
import { KINDS } from './kinds.js';
import { withSecondBrowser } from './pair.js';
import { isHeld, isHeldToTalk, type Move, movesIn, says } from './ranking.js';
import type { OwnSound } from './read/own-sound.js';
import { offersRecording, startedRecorder, stopRecorder } from './recorder.js';
import { Search, type Sign } from './search.js';
import { keepsTime, rowsIn } from './sequencer.js';
import { MOUSE_HELD_MS, Visit } from './visit.js';

/** It is long enough to be found again, and has no pause in which an agent might cut in. */
const GREETING = 'Can you tell me the time?';
/** Where there is plainly more to press, speech is waited for only as long as a call takes. */
const BRIEF_ANSWER_MS = 700;
const REST_MS = { note: 900, beat: 2200 };
/** A player starts a sound or two, and a sequencer one for each note. */
const MOST_SOUNDS_OF_A_FILE = 4;
const PRESSES = 4;
const TAKE_S = 3;
const PATTERN_S = 8;
const MOST_STEPS_WITH_MICROPHONE = 4;
const GOES_ON = {
  inCall: /\b(join|call|connect|unmute|enter)\b/,
  alone: /\b(join|call|connect|unmute|enter|record|rec|start|continue|monitor|loopback|listen|talk|speak|play)\b|⏺/,
};
const IS_PLAINLY_NEXT = /\b(join|rec|record|recording)\b/;
const ENTERS_ROOM = /\b(join|room|meeting|conference)\b/;
const IS_ROOM = /\b(room|meeting|conference|participants?|invite|lobby)\b/;

function asInstrument(keys: Keys, steps: PageStep[], { press, click }: PageStep, move?: Move): Finding {
  const input = press ? { press } : { click, ...(isHeld(move) && { holdMs: MOUSE_HELD_MS }) };
  return {
    keys: { ...withSteps(keys, steps), trigger: { ...input, times: PRESSES }, runs: 2 },
    text: `${press ? `The key ${press}` : 'That click'} plays a note: this is an instrument.`,
  };
}

function asBeat(keys: Keys, { kind, perMinute }: OwnSound & { perMinute: number }): Finding {
  return kind === 'pattern'
    ? {
        keys: { ...keys, beat: perMinute, pattern: true, durationS: PATTERN_S, runs: 1 },
        text: `The page plays a pattern at ${perMinute} beats a minute: this is a sequencer.`,
      }
    : {
        keys: { ...keys, beat: perMinute, runs: 1 },
        text: `The page sounds ${perMinute} times a minute by itself: this is a metronome.`,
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
    const { kind, tell } = asking;
    const wants: Sign[] = kind ? [KINDS[kind].hears ? 'microphone' : 'sound'] : ['microphone', 'sound'];
    const playsNotes = kind && kind === 'instrument';
    this.#key = (playsNotes ?? true) ? given.page.steps.at(-1)?.press : undefined;
    this.#search = new Search(visit, { wants, key: this.#key, playsNotes }, tell);
    visit.onAlert = (text) => tell(`The page says: "${text}"`);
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
    if (!found) throw await whyNothing(visit, search, sign !== undefined, asking);
    return found;
  }

  async #fromSound(): Promise<Finding | undefined> {
    const [search, { visit }, keys] = [this.#search, this, this.#keys];
    const { step = {}, move } = search.path.at(-1) ?? {};
    const before = search.steps.slice(0, -1);
    if (this.#key && step.press !== this.#key) return asInstrument(keys, search.steps, { press: this.#key });
    const { kind } = this.asking;
    if (kind === 'instrument') return asInstrument(keys, before, step, move);
    const isStarter = move
      ? move.role === 'starter' || move.role === 'way'
      : /\b(play|start|go)\b/.test(wordsOf(step.click ?? ''));
    const view = await visit.view();
    const isSequencer = kind === 'sequencer' || keepsTime(view);
    const player: Finding = {
      keys: { ...keys, plays: ANY_SOUND, runs: 2 },
      text: 'The page plays sound of its own: this is a player. With --plays FILE, skips and added sound are found too.',
      mayBe: isSequencer || !view.playsFile ? 'sequencer' : undefined,
    };
    if (view.playsFile && !isSequencer && isStarter && !(await visit.isOpeningMicrophone())) return player;

    const restMs = move?.role === 'note' && !this.#key ? REST_MS.note : REST_MS.beat;
    const sound = await visit.ownSound(search.frame, {
      restMs,
      isMetronome: /metronom/i.test(view.text) && !/sequencer|drum machine/i.test(view.text) && rowsIn(view).length < 2,
      sequencer: isSequencer ? view : undefined,
    });
    if (!sound) return undefined;
    const { playsFile, soundCount } = await visit.view();
    if ('perMinute' in sound && (kind ?? (!playsFile || soundCount > MOST_SOUNDS_OF_A_FILE)))
      return asBeat(keys, sound);
    if (kind && sound.kind !== 'note') throw noBeat(search.steps, this.asking.commandWith);
    search.frame = visit.frames;
    if (kind) return undefined;
    // A note that never ends is an instrument's fault.
    if (sound.kind === 'drone' && move?.role === 'note') return asInstrument(keys, before, step, move);
    if (sound.kind !== 'note') return player;
    if (!isStarter && (await this.#soundsAgain(step, move)))
      return { ...asInstrument(keys, before, step, move), mayBe: isSequencer ? 'sequencer' : undefined };
    this.#chime ??= { ...player, mayBe: isSequencer ? 'sequencer' : 'instrument' };
    search.frame = visit.frames;
    const leadsOn = search
      .untried(await visit.view())
      .some((each) => each.role !== 'guess' && (search.isFresh(each) || each.role === 'note'));
    return leadsOn ? undefined : player;
  }

  async #soundsAgain(step: PageStep, move?: Move): Promise<boolean> {
    const { visit } = this;
    if (!(step.click ?? step.press) || !(await this.#search.canRepeat())) return false;
    const frame = visit.frames;
    await visit.take(step, { timeoutMs: REST_MS.beat, isHeld: isHeld(move) }).catch(() => undefined);
    return until(REST_MS.beat, () => Promise.resolve(visit.hasSoundedSince(frame)));
  }

  /** With the microphone open, a call may still have to be placed, a recorder started, or a second browser brought in. */
  async #fromMicrophone(): Promise<Finding | undefined> {
    const [search, { visit, prompt, asking }] = [this.#search, this];
    for (let count = 0; ; count++) {
      search.keep();
      await sleep(REST_MS.note / 2);
      const [last, view] = [search.path.at(-1), await visit.view()];
      const held = await this.#heldToTalk(view);
      if (held) return held;
      const { kind } = asking;
      const [next, isRecording] = [
        await this.#onward(count),
        (kind ?? 'recorder') === 'recorder' && startedRecorder(last, view),
      ];
      const isPlainlyNext =
        next && (search.isFresh(next) || (!kind && IS_PLAINLY_NEXT.test(wordsOf(next.control!.name))));
      const isBrief = isRecording || isPlainlyNext;
      if (this.given.turns && !(next && isBrief)) return { keys: this.#keys };
      const isRoom = IS_ROOM.test(wordsOf(view.text)) || search.path.some(({ address }) => address);
      const [times, answerMs] = isBrief || kind === 'recorder' ? [1, BRIEF_ANSWER_MS] : [next || isRoom ? 1 : 2];
      const heard = this.given.turns ? undefined : await hear(visit, this.#keys, prompt, { times, answerMs, kind });
      // A recorder may let its user hear themselves.
      if (heard && kind !== 'recorder' && (heard.keys.turns ?? !isRecording))
        return { ...heard, mayBe: heard.mayBe ?? (view.controls.some(offersRecording) ? 'recorder' : undefined) };

      const mayRecord = (kind ?? 'recorder') === 'recorder' && (isRecording || !next);
      const records = mayRecord ? await stopRecorder(visit, last, asking.tell) : undefined;
      if (records)
        return {
          keys: { ...this.#keys, records, durationS: TAKE_S, runs: 2 },
          text: 'The microphone opened, and a sound file came of it: this is a recorder.',
          mayBe: heard && 'call',
        };
      if (heard && !kind) return heard;
      if (records === false) await search.again();
      const move = await this.#onward(count);
      if (move) await search.make(move, BRIEF_ANSWER_MS);
      else if (records === false && isRecording) throw noTake();
      else if (kind === 'recorder') return undefined;
      else return this.#fromSilence();
    }
  }

  /** Nothing is left to press, and nothing has come back. */
  async #fromSilence(): Promise<Finding | undefined> {
    const [search, { visit, prompt, given, asking }] = [this.#search, this];
    const alone = { visit, keys: this.#keys, path: search.path, givenSteps: given.page.steps };
    const call = await withSecondBrowser(alone, prompt, asking.tell);
    if (call) return call;
    await search.again();
    return hear(visit, this.#keys, prompt, { times: 2, kind: asking.kind });
  }

  /** An agent that listens only while a button or a key is down. */
  async #heldToTalk(view: View): Promise<Finding | undefined> {
    const [search, { visit, given, asking }] = [this.#search, this];
    const move = (asking.kind ?? 'agent') === 'agent' && movesIn(view).find((each) => isHeldToTalk(each, view));
    if (!move || move.control?.isDisabled) return undefined;
    const hold = move.key ?? (await visit.selectorOf(move.control!));
    if (!hold) return undefined;
    asking.tell(`Holding ${hold} while speaking.`);
    if (!given.turns && !(await visit.say(this.prompt, undefined, hold)).isAnswered) return undefined;
    const steps = search.steps.filter(({ click, press }) => (click ?? press) !== hold);
    return {
      keys: { ...withSteps(given, steps), turns: (given.turns ?? TURNS).map((turn) => ({ ...turn, hold })), runs: 1 },
      text: 'It listens while that is held: this is a voice agent.',
    };
  }

  /** In a call, Record and Start video are no part of the way in. */
  async #onward(count: number): Promise<Move | undefined> {
    if (count >= MOST_STEPS_WITH_MICROPHONE) return undefined;
    const { call, awaitsCall } = await this.visit.use();
    const hasJoined = this.#search.path.some(({ move }) => move?.control && says(move.control, ENTERS_ROOM));
    const { kind } = this.asking;
    const isInCall = kind === 'call' || (kind !== 'recorder' && (call ?? (awaitsCall || hasJoined)));
    const words = isInCall ? GOES_ON.inCall : GOES_ON.alone;
    const goesOn = ({ role, control }: Move): boolean =>
      role !== 'guess' &&
      control !== undefined &&
      (control.name ? words.test(wordsOf(control.name)) : says(control, words));
    return (await this.#search.next()).find(goesOn);
  }
}

/** Adds what `given` leaves open: the steps that start the page, and what to play to it. */
export async function survey(flags: Keys, asked: Asking): Promise<Finding & { title: string }> {
  const kind = flags.turns ? 'agent' : flags.plays ? 'player' : asked.kind;
  const implied =
    kind === 'agent' ? { turns: flags.turns ?? TURNS } : kind === 'player' && { plays: flags.plays ?? ANY_SOUND };
  const [given, asking] = [
    { ...flags, ...implied },
    { ...asked, kind },
  ];
  const [prompt] =
    (given.turns ?? given.plays) ? [] : await loadPrompts([voiceCommand() ? { say: GREETING } : { play: SPEECH_FILE }]);
  return Visit.to(scenarioOf(given), async (visit) => {
    // Before any step, since what is filled in may get into it.
    const { title } = await visit.view();
    return { ...(await new Survey(visit, given, prompt!, asking).find()), title };
  });
}
