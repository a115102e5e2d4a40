import { medianOrNull, round } from '../../../common/numbers.js';
import { plural } from '../../../common/text.js';
import { type Warning, warning, type WarningCode } from '../../../common/warnings.js';
import type { TurnReading } from '../../readings/measurement.js';
import { REASONS } from './conversation.js';

export const ANY_SOUND = 'To take any sound for the answer, set `conversation.fillerMs: 0`.';

export function turnWarnings(
  runs: TurnReading[][],
  { isRehearsed, isMasked }: Record<'isRehearsed' | 'isMasked', boolean>,
): Warning[] {
  const turns = runs.flat();
  const say = (code: WarningCode, found: TurnReading[], text: string): Warning[] =>
    found.length > 0 ? [warning(code, `In ${found.length} of ${plural(turns.length, 'turn')}, ${text}`)] : [];
  const filled = turns.filter(({ fillerAfterMs }) => fillerAfterMs !== undefined);
  const fillerMs = round(medianOrNull(filled.map(({ fillerAfterMs }) => fillerAfterMs)) ?? 0, 0);
  const stopped = turns.filter(({ stopMs }) => typeof stopMs === 'number');
  const afterSilence = runs.flatMap((run) =>
    run.filter((turn, i) => typeof turn.responseMs === 'number' && run[i - 1]?.unanswered),
  );
  return [
    ...say(
      'ANSWER_AMBIGUOUS',
      turns.filter(({ reason }) => reason === REASONS.noSpeech),
      `${REASONS.noSpeech}. That is no answer. ${ANY_SOUND}`,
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
