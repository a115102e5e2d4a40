import { samplesIn } from '../../../sound/dsp/samples.js';
import { readingsOf, type RunReadings } from '../../../judge/readings/measurement.js';
import type { BusReader } from '../../../recording/bus.js';
import type { Recording } from '../../../recording/format.js';
import type { Turn } from '../../../scenario/method-schema.js';
import { transcribe } from '../../../sound/words/recognizer.js';

/** The report draws no more runs than this. */
const SHOWN_RUNS = 5;

/** The words of each answer that is checked or shown. They are stored, so that a recording is judged with no recognizer. */
export async function transcriptOf(script: Turn[], runs: RunReadings[], bus: BusReader): Promise<Recording['words']> {
  if (!script.some(({ answerHas }) => answerHas)) return undefined;
  const words: NonNullable<Recording['words']> = [];
  for (const [run, read] of runs.entries())
    for (const [i, { answer }] of readingsOf(read, 'turns').entries()) {
      const isChecked = script[i]?.answerHas !== undefined;
      if (answer && (isChecked || run < SHOWN_RUNS))
        words.push({ ...answer, ...(await transcribe(samplesIn(bus.lane('speaker'), answer), isChecked)) });
    }
  return words;
}
