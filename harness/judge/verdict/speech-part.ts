// Clicks give a page's latency but reveal few faults, so a run of speech follows them. This merges the two measurements.
import { fault, type Fault } from '../../common/app-faults.js';
import type { ErrorCode } from '../../common/errors.js';
import { FIGURE_NAMES, rowOf } from '../../scenario/figures.js';
import { warning } from '../../common/warnings.js';
import type { Measurement } from '../readings/measurement.js';
import type { Recording } from '../../recording/format.js';
import { firstFrameOf } from '../../recording/marks.js';

/** What it means that speech gave no reading, where clicks did. */
const UNHEARD: Partial<Record<ErrorCode, [Fault['code'], string]>> = {
  OUTPUT_SILENT: ['SIGNAL_LOST', 'Clicks came out, but none of the speech did.'],
  SOUND_STOPPED: ['SOUND_STOPPED', 'Clicks came out, but the speech stopped as it began.'],
  OUTPUT_UNRECOGNIZED: ['UNINTELLIGIBLE', 'Clicks came out, but the speech came out changed beyond recognition.'],
};

const UNJUDGED = warning(
  'SPEECH_UNJUDGED',
  'None of the speech could be read, as when the echo canceller removes its own echo. So the verdict is on the clicks alone, and says nothing of how speech sounds. To judge that, turn the canceller off, or set `endpoints: 2`.',
);

/** `clicks` with the faults of its run of speech, and with the figures that only speech gives. */
export function withSpeech(clicks: Measurement, speech: Measurement, { runs: [run] }: Recording): Measurement {
  if (clicks.error) return clicks;
  const warnings = [...clicks.warnings, ...speech.warnings.filter(({ code }) => code === 'OWN_ECHO_CANCELLED')];
  const unheard = speech.error && UNHEARD[speech.error.code];
  // An echo canceller that hears its own output may leave too little of the speech to read. It cannot remove what never came out.
  if (unheard && run?.traits?.cancelsEcho && speech.error!.code !== 'OUTPUT_SILENT')
    return { ...clicks, warnings: [...warnings, UNJUDGED] };
  if (speech.error && !(unheard && run)) return { ...clicks, error: speech.error };
  const found = unheard ? [fault(...unheard, firstFrameOf(run!), run!.trains.at(-1)!.endFrame)] : speech.faults;
  const faults = found.filter(({ code }) => clicks.faults.every((own) => own.code !== code));
  // A budget can allow a fault, so the figure behind each fault is taken from the run of speech too.
  const isLost = faults.some(({ code }) => code === 'SOUND_STOPPED');
  const gross = FIGURE_NAMES.filter(
    (name) => faults.some(({ code }) => code === rowOf(name).gross?.code) || (isLost && name === 'lostPercent'),
  );
  const taken = (['dropouts', 'crackles', 'intelligibility', ...gross] as const).filter((name) => name !== 'addedMs');
  return {
    ...clicks,
    ...Object.fromEntries(taken.map((name) => [name, speech[name] ?? clicks[name]])),
    intervals: gross.includes('lostPercent')
      ? { ...clicks.intervals, lostPercent: speech.intervals.lostPercent }
      : clicks.intervals,
    faults: [...clicks.faults, ...faults.map((each) => ({ ...each, part: 'speech' }))],
    warnings,
  };
}
