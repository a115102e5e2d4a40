import type { Warning } from '../../../common/warnings.js';
import type { Scenario } from '../../../scenario/scenario.js';
import { mostAtOnce, type TraceDigest } from './digest.js';

/** What the trace shows against the method's conditions. */
export function traceWarnings(digest: TraceDigest, detail?: Scenario['trace']['detail']): Warning[] {
  if (detail === 'peaks') {
    return [
      {
        code: 'TRACE_PEAKS_ONLY',
        message: 'The trace holds only peaks, so it shows no stages or glitches. For those, set `trace.detail: full`.',
      },
    ];
  }
  const most = (streams: 'inputs' | 'outputs'): number =>
    Math.max(...digest.activities.map((activity) => mostAtOnce(activity[streams])));
  const warnings: Warning[] = [...digest.mismatches.values()].map((mismatch) => ({
    code: 'TRACE_FORMAT_CHANGED',
    message: `${mismatch}, so what depends on that event is left out. endToEndMs holds. Please report this version of Chrome.`,
  }));
  if (most('inputs') > 1) {
    warnings.push({
      code: 'MULTIPLE_INPUTS',
      message: `Several microphone streams were open at once (${most('inputs')}), so there is no internalMs. endToEndMs holds.`,
    });
  }
  if (most('outputs') > 1) {
    warnings.push({
      code: 'MULTIPLE_OUTPUTS',
      message: `Several outputs were open at once (${most('outputs')}), so internalMs holds only if all but one were silent. endToEndMs holds.`,
    });
  }
  return warnings;
}
