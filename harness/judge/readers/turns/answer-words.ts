import { type Fault, faultSayingWhen } from '../../../common/app-faults.js';
import { plural, shortened } from '../../../common/text.js';
import { overlaps } from '../../../sound/dsp/samples.js';
import { dictionaryOf } from '../../../sound/words/dictionary.js';
import { extended, type Measurement, readingsOf } from '../../readings/measurement.js';
import type { Recording } from '../../../recording/format.js';
import { spokenTurns } from '../../../scenario/method-schema.js';
import { isSaid } from '../../../sound/words/match.js';

const QUOTED_LETTERS = 200;

/** `measurement` with each answer's words, and a fault if one lacks those that its turn asks for. */
export function withWords(measurement: Measurement, { scenario, words }: Recording): Measurement {
  const script = spokenTurns(scenario);
  const asked = script.flatMap(({ answerHas = [] }) => answerHas);
  if (!words && asked.length === 0) return measurement;
  const dictionary = dictionaryOf([...asked, ...(words ?? []).flatMap(({ text, rivals = [] }) => [text, ...rivals])]);
  const faults: Fault[] = [];
  const runs = measurement.runs.map((run, i) => ({
    ...run,
    readings: readingsOf(run, 'turns').map((turn, k) => {
      const transcript = words?.find((each) => turn.answer && overlaps([each], turn.answer));
      const heard = transcript?.text;
      const wanted = [script[k]?.answerHas ?? []].flat();
      // No answer is a fault of its own.
      if (
        wanted.length === 0 ||
        turn.unanswered ||
        wanted.some((each) => transcript && isSaid(transcript, each, dictionary))
      )
        return { ...turn, words: heard };
      const said = heard ? `It said: "${shortened(heard, QUOTED_LETTERS)}"` : 'No words were heard.';
      const { startFrame, endFrame } = turn.answer ?? { startFrame: turn.frame ?? 0 };
      const lacks = wanted.map((each) => `"${each}"`).join(' or ');
      faults.push(
        faultSayingWhen(
          'WRONG_ANSWER',
          `In run ${i + 1}, the answer to "${turn.prompt}" lacks ${lacks}. ${said}`,
          startFrame,
          endFrame,
        ),
      );
      return { ...turn, words: heard, wrongAnswer: true as const };
    }),
  }));
  const more = faults.length > 1 ? ` ${plural(faults.length, 'answer')} were wrong in all.` : '';
  return extended(measurement, { runs, faults: faults.map((each) => ({ ...each, message: each.message + more })) });
}
