import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { test } from '@playwright/test';
import { LatencyError } from '../../common/errors.js';
import { LIMITS } from '../../common/limits.js';
import { shortened } from '../../common/text.js';
import { spanOf } from '../../sound/dsp/samples.js';
import { promptIn, said } from '../../record/scripts/turns/prompts.js';
import { voiceCommand, VOICES } from '../../record/scripts/turns/voices.js';
import { faultInSay } from '../../scenario/turn-rules.js';
import { deviceUseOf } from '../../environment/targets/app/watch.js';
import { until } from '../../environment/targets/browser.js';
import { isEnglishLettered } from '../../sound/words/match.js';
import { checkChoice, checkNumber, checkOptions, pathOf, refusal } from './arguments.js';
import { TestSound } from './sound.js';
import type { Stage } from './stage.js';
import type { Seat } from './take.js';
import type { Microphone, SayOptions, Sound } from './types.js';

/** How long a page that has never had a microphone is given to ask for one, and how long to get it. */
const CAPTURE_WAIT_MS = { asking: 2000, getting: 10_000 };
/** An app needs a moment to connect a microphone that it has just got. */
const CONNECTING_MS = 200;
const SPEEDS = [0.5, 2] as const;
const NAME_LETTERS = 60;

function checkText(text: unknown): asserts text is string {
  const call = 'microphone.say()';
  if (typeof text !== 'string') throw refusal(call, 'the text', text, 'Give the words to say.');
  if (text.length > LIMITS.sayLetters)
    throw new LatencyError(
      'LIMIT_EXCEEDED',
      `${call}: the text is over the limit of ${LIMITS.sayLetters} letters.`,
      'Say it in parts.',
    );
  // A voice would leave these out, and say the rest.
  const [unspoken] = [...text].filter((sign) => !isEnglishLettered(sign) || /[^\P{S} -~]|[^\P{N}\d]/u.test(sign));
  if (unspoken)
    throw new LatencyError(
      'SIGNAL_INVALID',
      `${call} speaks only English, and cannot say "${unspoken}".`,
      'Spell it out, or record the words and use microphone.play().',
    );
  const fault = faultInSay(text);
  if (fault) throw new LatencyError('SIGNAL_INVALID', `${call}: the text ${fault}.`, '');
}

export class TestMicrophone implements Microphone {
  readonly #stage: Stage;
  readonly #seat: Seat;
  readonly #mock: LatencyError | undefined;
  /** Sounds that are given at once play in turn. */
  #last: Promise<unknown> = Promise.resolve();

  /** `mock` is why the browser's pages would not hear it, if they would not. */
  constructor(stage: Stage, seat: Seat, mock?: LatencyError) {
    [this.#stage, this.#seat, this.#mock] = [stage, seat, mock];
  }

  say(text: string, options: SayOptions = {}): Promise<Sound> {
    const name = `"${shortened(String(text), NAME_LETTERS)}"`;
    const load = async (): Promise<Float32Array> => {
      checkText(text);
      checkOptions('microphone.say()', options, ['voice', 'speed']);
      checkChoice('microphone.say()', 'voice', options.voice, VOICES);
      checkNumber('microphone.say()', 'speed', options.speed, SPEEDS);
      // People who sound alike could be taken for each other.
      const own = voiceCommand()?.[0] === 'flite' ? VOICES[this.#stage.seats.indexOf(this.#seat)] : undefined;
      return said(text, { ...options, voice: options.voice ?? own });
    };
    return test.step(`Say ${name}${this.#place}`, () => this.#play(name, load), { box: true });
  }

  play(file: string | URL): Promise<Sound> {
    const name = path.basename(String(file));
    const load = async (): Promise<Float32Array> => promptIn(pathOf('microphone.play()', file));
    return test.step(`Play ${name}${this.#place}`, () => this.#play(name, load), { box: true });
  }

  get #place(): string {
    return ` into the microphone${this.#seat.suffix}`;
  }

  #play(name: string, load: () => Promise<Float32Array>): Promise<Sound> {
    const [stage, seat, { take }] = [this.#stage, this.#seat, this.#stage];
    const playing = this.#last.then(async () => {
      if (this.#mock) throw this.#mock;
      const [samples] = await Promise.all([load(), this.#waitForCapture()]);
      // What has piled up on a busy machine must not count into the wait for this sound.
      await take.reach(await take.frameAt());
      const { microphone } = take.devicesOf(seat.role);
      const mark = await microphone.play(samples, { kind: 'prompt', label: name });
      const [{ lane }, span] = [microphone, spanOf(mark.frame, mark.endFrame)];
      take.spoken.push({ ...span, lane });
      await take.reach(mark.endFrame);
      microphone.requireUnbroken(samples, mark);
      return new TestSound(
        { stage, take, seat, lane, isSpoken: true, span, name, samples: () => Promise.resolve(samples) },
        samples,
      );
    });
    this.#last = playing.catch(() => undefined);
    return stage.whilePlaying(playing);
  }

  /** Words that come before the page listens are lost. A test may also mean to speak to a page that does not. */
  async #waitForCapture(): Promise<void> {
    const startMs = performance.now();
    let agoMs = Infinity;
    await until(CAPTURE_WAIT_MS.getting, async () => {
      const frames = await deviceUseOf(this.#seat.profile.tabs());
      agoMs = Math.min(...frames.map(({ openedAgoMs = Infinity }) => openedAgoMs));
      if (frames.some(({ isOpening }) => isOpening)) return false;
      return agoMs < Infinity || performance.now() - startMs > CAPTURE_WAIT_MS.asking;
    });
    if (agoMs < CONNECTING_MS) await sleep(CONNECTING_MS - agoMs);
  }
}
