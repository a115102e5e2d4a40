import { medianOrNull, present, round } from '../../../common/numbers.js';
import { plural } from '../../../common/text.js';
import { type Warning, warning, type WarningCode } from '../../../common/warnings.js';
import type { TurnReading } from '../../../readings/measurement.js';
import type { Scenario } from '../../../scenario/scenario.js';
import { REASONS } from './conversation.js';

export const ANY_SOUND = 'To take any sound for the answer, set `conversation.fillerMs: 0`.';

export function turnWarnings(
  runs: TurnReading[][],
  { isRehearsed, isMasked, hums }: Record<'isRehearsed' | 'isMasked' | 'hums', boolean>,
  { conversation, room }: Scenario,
): Warning[] {
  const turns = runs.flat();
  const disturbance = present([room?.leakDb === undefined ? null : 'its own echo', room?.noise && 'the noise']).join(
    ' or ',
  );
  const say = (code: WarningCode, found: TurnReading[], text: string): Warning[] =>
    found.length > 0 ? [warning(code, `In ${found.length} of ${plural(turns.length, 'turn')}, ${text}`)] : [];
  const filled = turns.filter(({ fillerAfterMs }) => fillerAfterMs !== undefined);
  const fillerMs = round(medianOrNull(filled.map(({ fillerAfterMs }) => fillerAfterMs)) ?? 0, 0);
  const stopped = turns.filter(({ stopMs }) => typeof stopMs === 'number');
  const afterSilence = runs.flatMap((run) =>
    run.filter((turn, i) => typeof turn.responseMs === 'number' && run[i - 1]?.unanswered),
  );
  const hum =
    'The agent hums, and never speaks, so the hum was taken for its answer. That is right for a mock. A real agent has lost its voice.';
  return [
    ...(hums ? [warning('ANSWER_NOT_SPEECH', hum)] : []),
    ...say(
      'UNANSWERED',
      turns.filter(({ unanswered }) => unanswered),
      `no answer came within ${conversation?.answerWithinMs} ms. responseMs is that of the rest. Read the agent's log, or raise \`conversation.answerWithinMs\`.`,
    ),
    ...say(
      'ANSWER_AMBIGUOUS',
      turns.filter(({ reason }) => reason === REASONS.noSpeech),
      `${REASONS.noSpeech}. That is no answer. ${ANY_SOUND}`,
    ),
    ...say(
      'FALSE_STOP',
      turns.filter(({ inRoom }) => inRoom === 'stopped'),
      `the answer stopped for ${disturbance}. Check its echo cancellation, and how much sound it takes for an interruption.`,
    ),
    ...say(
      'FALSE_STOP',
      turns.filter(({ overlapped, stopMs }) => overlapped === 'stopped' && stopMs === undefined),
      'the answer stopped for a turn with `expect: continue`. Have it ignore such short sounds.',
    ),
    ...say(
      'STOP_UNCLEAR',
      turns.filter(
        ({ inRoom, overlapped, ranToEnd }) => inRoom === 'unclear' || (overlapped === 'unclear' && !ranToEnd),
      ),
      'nothing shows whether the answer was stopped or had come to its end, so it counts as neither. Longer answers help.',
    ),
    ...say(
      'UNPROMPTED_ANSWER',
      turns.filter(({ unprompted }) => unprompted),
      'the agent spoke again after its answer, though nothing had been said to it. If that is one answer with a pause, raise `conversation.pauseMs`.',
    ),
    ...say(
      'AGENT_CUT_IN',
      turns.filter(({ cutIn }) => cutIn),
      'the agent cut in before the user had finished. Where it spoke on past the end, there is no responseMs. Make it wait longer for the end of a turn.',
    ),
    ...say(
      'ANSWER_AMBIGUOUS',
      filled,
      `a filler or a waiting sound came first, after about ${fillerMs} ms, and responseMs runs to the speech that followed. If it is the answer's first word, set \`conversation.fillerMs: 0\`.`,
    ),
    ...say(
      'ANSWER_AMBIGUOUS',
      afterSilence,
      'the answer followed an unanswered prompt, and may be a late answer to that one. Raise `conversation.answerWithinMs` to tell.',
    ),
    ...say(
      'ANSWER_AMBIGUOUS',
      isRehearsed ? [] : stopped,
      'the answer may have ended by itself, since it was never heard uninterrupted. Give `reopen`.',
    ),
    ...say(
      'ANSWER_AMBIGUOUS',
      isMasked ? stopped : [],
      "a processed sidetone may have hidden the answer's last sounds, which would make stopMs too low. Turn the sidetone off to be sure.",
    ),
  ];
}
