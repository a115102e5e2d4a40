import { median, sum } from 'simple-statistics';
import { type Problem, problem } from '../../common/errors.js';
import { displayPath } from '../../common/files.js';
import { round } from '../../common/numbers.js';
import { plural } from '../../common/text.js';
import { type Warning, warningsAmong } from '../../common/warnings.js';
import { TraceDigest } from '../probes/trace/digest.js';
import { EVENTS, LATENCY_CATEGORY } from '../probes/trace/events.js';
import type { Slice } from '../probes/trace/slices.js';
import { traceWarnings } from '../probes/trace/warnings.js';
import { type Measurement, nothingMeasured, type RunReadings } from '../readings/measurement.js';
import { summarize } from '../readings/summary.js';
import { stagesOf } from './stages.js';

/** What a trace shows by itself, with no bus to check it. */
interface TraceAnalysis {
  latenciesMs: number[];
  aborted: number;
  unfinished: number;
  measurement: Measurement;
}

export async function analyzeTrace(file: string): Promise<TraceAnalysis> {
  const digest = await new TraceDigest().add(file);
  const inState = (state: Slice['state']): Slice[] => digest.slices.filter((slice) => slice.state === state);
  const latenciesMs = inState('complete').map(({ lengthMs }) => lengthMs);
  const counts = { latenciesMs, aborted: inState('aborted').length, unfinished: inState('unfinished').length };
  const warnings = [...fileWarnings(digest), ...traceWarnings(digest)];
  const internalMs = summarize(latenciesMs);
  if (!internalMs)
    return { ...counts, measurement: nothingMeasured(whyNoReading(digest, displayPath(file)), warnings) };

  const readings = digest.slices.map(({ startUs, state, lengthMs }) => ({
    atMs: round((startUs - digest.slices[0]!.startUs) / 1000, 1),
    internalMs: state === 'complete' ? lengthMs : null,
    endToEndMs: null,
    confidence: null,
  }));
  const runs: RunReadings[] = [{ kind: 'clicks', readings }];
  const measurement: Measurement = {
    ...nothingMeasured(null, [...sliceWarnings(digest.slices, counts), ...warnings]),
    internalMs,
    reasons: { endToEndMs: "a trace alone has no recording of the rig's bus" },
    glitches: digest.countsGlitches ? digest.activities[0]!.glitches : null,
    stages: stagesOf(runs, digest.activities),
    runs,
  };
  return { ...counts, measurement };
}

function whyNoReading(digest: TraceDigest, name: string): Problem {
  const noReading = `${name} has no reading:`;
  const { input, output } = digest.firstBufferUs;
  if (digest.truncated)
    return problem('TRACE_DATA_LOST', `${noReading} the file is truncated.`, 'Copy or record it again.');
  if (digest.slices.length > 0) {
    if (digest.openBeforeTrace.includes('output')) {
      return problem(
        'TRACE_NO_PEAKS',
        `${noReading} the output was open before the trace started.`,
        'Start tracing before any stream exists.',
      );
    }
    return problem(
      'OUTPUT_SILENT',
      `${noReading} ${plural(digest.slices.length, 'click')} came in and none went out: the output was silent, muted or below half of full scale.`,
    );
  }
  if (input === Infinity && output === Infinity && digest.opened.length === 0) {
    return problem('TRACE_NO_AUDIO', `${noReading} it shows no audio stream and no ${EVENTS.peak} slice.`);
  }
  if (digest.openBeforeTrace.length > 0) {
    const remedy = `Start tracing, with the category ${LATENCY_CATEGORY}, before any stream exists.`;
    return problem(
      'TRACE_NO_PEAKS',
      `${noReading} no peak was traced, and the streams were open before the trace started.`,
      remedy,
    );
  }
  if (input === Infinity && digest.mismatches.size === 0)
    return problem('NO_CAPTURE', `${noReading} nothing captured audio.`);
  return problem(
    'TRACE_NO_PEAKS',
    `${noReading} streams ran, but no peak was traced. The documented category, audio.latency, records none.`,
  );
}

function fileWarnings({ truncated, dataLost, gapsMs, openBeforeTrace, slices }: TraceDigest): Warning[] {
  return warningsAmong({
    TRACE_TRUNCATED:
      truncated &&
      'The file is truncated, so its last readings may be missing. The others hold. Copy or record it again for all.',
    TRACE_DATA_LOST: dataLost && 'The trace lost events, so a reading may be too long. Record for less time.',
    TRACE_GAPS:
      gapsMs.length > 0 &&
      `The trace has ${plural(gapsMs.length, 'gap')}, ${Math.round(sum(gapsMs))} ms in all. No reading spans one, so the figures hold.`,
    OPEN_BEFORE_TRACE:
      gapsMs.length === 0 &&
      openBeforeTrace.length > 0 &&
      slices.length > 0 &&
      'A stream was open before the trace started, so Chrome may not have timed its clicks. If readings are missing, start the trace first.',
  });
}

function sliceWarnings(slices: Slice[], { aborted, unfinished }: Omit<TraceAnalysis, 'measurement'>): Warning[] {
  const leading = slices.findIndex(({ state }) => state === 'complete');
  const spacingsMs = slices.slice(1).map(({ startUs }, i) => (startUs - slices[i]!.startUs) / 1000);
  return warningsAmong({
    // Where the latency exceeds the spacing, each echo closes a later click's slice, and the first clicks have none to close theirs.
    POSSIBLE_ALIASING:
      slices.slice(0, leading).some(({ state }) => state === 'aborted') &&
      `The first slice was aborted, so the latency may exceed the click spacing (about ${Math.round(median(spacingsMs))} ms), which would make every reading false and too low. Record again with the clicks further apart.`,
    SLICES_ABORTED:
      aborted > 0 &&
      `${plural(aborted, 'click')} never got loud at the output before the next came in, and gave no reading. The others hold. Clap louder, or turn the output up.`,
    SLICES_UNFINISHED:
      unfinished > 0 &&
      `${plural(unfinished, 'click')} had not come out when tracing ended. The others hold. Record a second longer for all.`,
  });
}
