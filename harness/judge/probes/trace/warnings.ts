import { warning, type Warning, warningsAmong } from '../../../common/warnings.js';
import type { Scenario } from '../../../scenario/scenario.js';
import { mostAtOnce, type TraceDigest } from './digest.js';

/** What the trace shows against the method's conditions. */
export function traceWarnings(digest: TraceDigest, detail?: Scenario['trace']['detail']): Warning[] {
  if (detail === 'peaks')
    return [
      warning(
        'TRACE_PEAKS_ONLY',
        'The trace holds only peaks, so it shows no stages or glitches. For those, set `trace.detail: full`.',
      ),
    ];
  const most = (streams: 'inputs' | 'outputs'): number =>
    Math.max(...digest.activities.map((activity) => mostAtOnce(activity[streams])));
  const changed = 'so what depends on that event is left out. endToEndMs holds. Please report this version of Chrome.';
  return [
    ...[...digest.mismatches.values()].map((mismatch) => warning('TRACE_FORMAT_CHANGED', `${mismatch}, ${changed}`)),
    ...warningsAmong({
      MULTIPLE_INPUTS:
        most('inputs') > 1 &&
        `Several microphone streams were open at once (${most('inputs')}), so there is no internalMs. endToEndMs holds.`,
      MULTIPLE_OUTPUTS:
        most('outputs') > 1 &&
        `Several outputs were open at once (${most('outputs')}), so internalMs holds only if all but one were silent. endToEndMs holds.`,
    }),
  ];
}
