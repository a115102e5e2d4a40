import { problem } from '../../../common/errors.js';
import { plural, shortened } from '../../../common/text.js';
import { overlaps } from '../../../dsp/samples.js';
import type { Measurement } from '../../../readings/measurement.js';
import type { Recording } from '../../../recording/format.js';
import { isSaid } from '../../../words/match.js';

const QUOTED_LETTERS = 200;

/** `measurement` with each answer's words, and the error if one lacks those that its turn asks for. */
export async function withWords(measurement: Measurement, { scenario, words }: Recording): Promise<Measurement> {
  const script = scenario.turns ?? [];
  const isChecked = script.some(({ answerHas }) => answerHas);
  if (!words && !isChecked) return measurement;
  const dictionary = isChecked ? (await import('cmu-pronouncing-dictionary')).dictionary : {};
  const faults: string[] = [];
  const runs = measurement.runs.map((run, i) => ({
    ...run,
    turns: run.turns?.map((turn, k) => {
      const transcript = words?.find((each) => turn.answer && overlaps([each], turn.answer));
      const heard = transcript?.text;
      const wanted = [script[k]?.answerHas ?? []].flat();
      const isExcused = turn.unanswered && scenario.budget.unansweredPercent !== undefined;
      if (wanted.length === 0 || isExcused || wanted.some((each) => transcript && isSaid(transcript, each, dictionary)))
        return { ...turn, words: heard };
      const said = heard ? `It said: "${shortened(heard, QUOTED_LETTERS)}"` : 'No words were heard.';
      faults.push(
        `In run ${i + 1}, the answer to "${turn.prompt}" lacks ${wanted.map((each) => `"${each}"`).join(' or ')}. ${said}`,
      );
      return { ...turn, words: heard, wrongAnswer: true as const };
    }),
  }));
  const more = faults.length > 1 ? ` ${plural(faults.length, 'answer')} were wrong in all.` : '';
  return {
    ...measurement,
    runs,
    error: measurement.error ?? (faults[0] ? problem('WRONG_ANSWER', faults[0] + more) : null),
  };
}
