import type { Static } from '@sinclair/typebox';
import { LIMITS } from '../common/limits.js';
import { choice, field, flag, group, list, marked, quantity, text } from './fields.js';
import { parseQuantity } from './quantity.js';
import { actions, step } from './step-schema.js';

/** What a step between two turns can do. */
export const TURN_ACTIONS = ['click', 'fill', 'select', 'press', 'wait'] as const;

const turn = group(
  'One prompt, or one step on the page between two.',
  {
    say: field<string>({
      type: 'string',
      minLength: 1,
      maxLength: LIMITS.sayLetters,
      description: 'English text to synthesize. `[pause 600 ms]` in it is a silence of that length.',
    }),
    play: marked({ path: 'file' }, text('A sound file to play.')),
    answerHas: field<string | string[]>({
      description:
        'English words that its answer must have; or a list, of which any one will do. It needs `setup words`.',
      anyOf: [{ type: 'array', items: text('Words.'), minItems: 1, maxItems: 100 }, text('Words.')],
    }),
    interruptAfterMs: quantity(
      'ms',
      [100, LIMITS.answerS * 1000],
      'Begins this long after the last answer began, and so cuts into it.',
    ),
    expect: choice(
      ['stop', 'continue', 'silence'],
      'What that answer should do. `continue` is for a backchannel, a cough or an aside. By default, stop. With `silence`, this turn must get no answer.',
    ),
    hold: text('Keeps this key, or the mouse on this selector, down while the turn is spoken.'),
    click: actions.click,
    fill: actions.fill,
    select: actions.select,
    press: actions.press,
    wait: actions.wait,
    value: actions.value,
    tab: choice(['sender', 'receiver'], 'The tab to act in. By default, the sender.'),
  },
  'say',
);

export type Turn = Static<typeof turn>;

export type SpokenTurn = Turn & { stepsAfter: Turn[] };

export const isSpoken = ({ say, play }: Turn): boolean => (say ?? play) !== undefined;

export const asksForAnswer = (turn: Turn): boolean =>
  isSpoken(turn) && turn.expect !== 'continue' && turn.expect !== 'silence';

/** The prompts among `turns`, each with the steps that follow it. A result's turns are these. */
export function spokenTurns({ turns = [] }: { turns?: Turn[] }): SpokenTurn[] {
  const spoken: SpokenTurn[] = [];
  for (const turn of turns)
    if (isSpoken(turn)) spoken.push({ ...turn, stepsAfter: [] });
    else spoken.at(-1)?.stepsAfter.push(turn);
  return spoken;
}

/** The words of a `say`, with the length of each pause between them; or with what is wrong with it. */
export function partsOf(say: string): (string | ReturnType<typeof parseQuantity>)[] {
  return say.split(/\[pause\b([^\]]*)\]/i).map((part, i) => (i % 2 === 0 ? part : parseQuantity(part, 'ms')));
}

/** The keys of the methods that time a sound other than the one that went in. */
export const methodKeys = {
  turns: marked({ defines: true }, list('A conversation with a voice agent, in place of `signal`.', turn)),
  conversation: marked(
    { defines: true },
    group('How the agent is listened to.', {
      answerWithinMs: quantity('ms', [100, 60_000], 'A prompt with no answer in this time is unanswered.', 5000),
      pauseMs: quantity('ms', [200, 30_000], 'The agent has finished once it is quiet for this long.', 1200),
      fillerMs: quantity(
        'ms',
        [0, 5000],
        'A sound this short, before a pause and a longer one, is a filler or a chime and not the answer.',
        500,
      ),
    }),
  ),
  spans: quantity(
    'count',
    [1, 65_535],
    "Takes the server's OpenTelemetry spans on this loopback port, by OTLP over HTTP.",
  ),
  plays: marked(
    { path: 'played', defines: true },
    field<string | string[]>({
      description:
        'A file of the sound that the app plays by itself, in place of `signal`; or a list, played one after the other; or `any`, where there is no copy.',
      anyOf: [
        { type: 'array', items: text('A sound file.'), minItems: 1, maxItems: LIMITS.playedFiles },
        text('A sound file.'),
      ],
    }),
  ),
  beat: marked(
    { defines: true },
    quantity('ratio', [20, 600], 'The app sounds this many times a minute by itself, in place of `signal`.'),
  ),
  pattern: marked(
    { defines: true },
    flag('With `beat`: it plays a pattern, so a beat may be a rest, and notes may come between the beats.'),
  ),
  records: marked(
    { defines: true },
    group(
      'The app is a recorder, which the last step starts. Its take is compared with what was said.',
      {
        stop: text('Clicks this Playwright selector to stop it. Required.'),
        steps: list('What to do after that to get the take, such as a click on Download.', step),
        from: text(
          'The CSS selector of the media element or the link that then has the take; or `blob`, for a take that no element has. By default, the download that follows.',
        ),
      },
      'stop',
    ),
  ),
  trigger: marked(
    { defines: true },
    group('Real input, in place of `signal`.', {
      press: text('Presses this key, such as a, Space or Shift+KeyA.'),
      click: text('Clicks this Playwright selector.'),
      touch: text('Touches this Playwright selector with one finger (Chromium).'),
      midi: quantity('count', [0, 127], 'Sends this note from a Web MIDI input.'),
      holdMs: quantity(
        'ms',
        [1, 5000],
        'How long it is held down. By default, 60 ms for a key or a note, and no time for the rest.',
      ),
      times: quantity('count', [1, LIMITS.clicksPerRun], 'How often, in each run.', 10),
    }),
  ),
};
