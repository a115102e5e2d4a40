import { FIGURES, type SummaryFigure } from '../../scenario/figures.js';
import { type Measurement, readingsFor, readingsOf } from './measurement.js';

const MIN_READINGS = 3;
/** If fewer than this share of the sounds were read, they are no fair sample. */
const MIN_READ_SHARE = 0.2;

export function readingsNeeded(played: number): number {
  return Math.max(Math.min(MIN_READINGS, played), Math.ceil(MIN_READ_SHARE * played));
}

/** Why a figure cannot be judged, nor anything that is worked out from it; or nothing, if it can. */
export function tooFewReadings(measurement: Measurement, figure: SummaryFigure): string | undefined {
  const summary = measurement[figure];
  const why = measurement.reasons[figure];
  if (!summary) return why ?? FIGURES[figure].needs;
  const turns = measurement.runs.flatMap((run) => readingsOf(run, 'turns'));
  // An agent that never stops would otherwise be judged by the few times that it did.
  if (figure === 'stopMs' && turns.some(({ ranToEnd }) => ranToEnd)) return why;
  const played = measurement.runs
    .flatMap((run) => readingsFor(run, figure))
    .filter((reading) => reading[figure] !== undefined).length;
  // For these figures one missing reading is a failure of the app, so the others must not pass in its place.
  if (['firstSoundMs', 'recoveryMs', 'screenMs', 'gapMs'].includes(figure) && summary.count < played)
    return `in ${played - summary.count} of ${played}, ${why}`;
  // Turns whose stop was unclear are ignored, as long as most turns had a clear one.
  const unclear = turns.filter(({ stopMs, overlapped }) => stopMs === null && overlapped === 'unclear').length;
  if (figure === 'stopMs' && summary.count + unclear === played && summary.count > unclear) return undefined;
  if (summary.count >= readingsNeeded(played)) return undefined;
  const tooFew = `only ${summary.count} of ${played} sounds were read, and it needs ${readingsNeeded(played)}`;
  return why ? `${tooFew}; mostly ${why}` : tooFew;
}
