// Why a figure may not be what it seems, in a few words to print beside it. The warning itself says more.
import type { WarningCode } from '../common/warnings.js';
import { FIGURE_NAMES, type FigureName, rowOf, type SummaryFigure } from '../scenario/figures.js';
import { mainFigureOf } from '../judge/readings/measurement.js';
import { tooFewReadings } from '../judge/readings/minimum.js';
import { type LatencyResult, valueOf } from '../judge/verdict/result.js';

/** Without a list, it is about the main figure. */
const DOUBTS: Partial<Record<WarningCode, [why: string, figures?: FigureName[]]>> = {
  SIGNAL_LOST: ['much of the sound was lost'],
  SEVERAL_ARRIVALS: ['the sound came out more than once'],
  LATENCY_UNSTEADY: ['it moved during a run'],
  JITTER_BUFFER_UNSETTLED: ['the jitter buffer had not settled'],
  ANSWER_AMBIGUOUS: ['a turn can be read in two ways', ['responseMs', 'stopMs']],
  STOP_UNCLEAR: ['a stop may have been an ending', ['stopMs', 'falseStopPercent']],
  SOUND_ON_RELEASE: ['it includes the hold'],
  CLOCK_UNSURE: ["the page's clock was unsure"],
  RECOVERY_COARSE: ['the sound came back in a pause', ['recoveryMs']],
  OWN_ECHO_CANCELLED: ['the echo canceller heard itself', ['lostPercent', 'dropouts', 'clippedMs', 'intelligibility']],
  ECHO_BURST: ['it was far louder for a second', ['echoDb']],
  GRAPH_UNSTEADY: ['it varies', ['graphMs']],
  POSSIBLE_ALIASING: ['the clicks may have been too close', ['internalMs']],
  RELAY_LATE: ['the relay was late'],
  MACHINE_BUSY: ['the machine was busy'],
};

const DOUBT_SIGN = '?';

export function doubtOf(result: LatencyResult, figure: FigureName): string | undefined {
  if (valueOf(result, figure) === null) return undefined;
  if (rowOf(figure).shape === 'summary' && tooFewReadings(result, figure as SummaryFigure))
    return 'too few sounds were read';
  return Object.entries(DOUBTS).find(
    ([code, [, figures = [mainFigureOf(result)]]]) =>
      figures.includes(figure) && result.warnings.some((each) => each.code === code),
  )?.[1][0];
}

/** A value in a table, with the sign if it is doubtful. */
export const marked = (text: string, result: LatencyResult, figure: FigureName): string =>
  doubtOf(result, figure) ? text + DOUBT_SIGN : text;

/** What to put under tables of these results. */
export function doubtSentence(results: LatencyResult[]): string[] {
  const doubts = new Set(results.flatMap((result) => FIGURE_NAMES.flatMap((name) => doubtOf(result, name) ?? [])));
  return doubts.size > 0 ? [`A ${DOUBT_SIGN} marks a doubtful figure: ${[...doubts].join('; ')}.`] : [];
}
