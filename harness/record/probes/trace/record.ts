import path from 'node:path';
import { shortestRunMs } from '../../../scenario/duration.js';
import type { Scenario } from '../../../scenario/scenario.js';
import { planTrace, type TraceConfig } from '../../../environment/tracing/config.js';
import type { ContentTracing } from '../../../environment/tracing/content-tracing.js';
import type { Probe } from '../probe.js';
import { AUDIO_CATEGORIES, PEAK_CATEGORIES } from '../../../judge/probes/trace/events.js';

/** Short enough that Chrome's buffer, and our memory, stay flat over many runs. */
const SEGMENT_MS = 60_000;
const CHROME_BUFFER_KB = 200 * 1024;
const LARGEST_BUFFER_KB = 3 * 1024 * 1024;
/** Four times what a full trace of the default baseline takes. Chrome uses only as much of its buffer as it fills. */
const ROOM_KB_PER_S = 1000;
const USUAL_CLICK_S = 0.5;

const USUAL_CONFIG: TraceConfig = { included_categories: AUDIO_CATEGORIES, trace_buffer_size_in_kb: CHROME_BUFFER_KB };

/** How a measurement of the usual length is traced by default. */
export const USUAL_TRACE = planTrace(USUAL_CONFIG);

/** How a scenario is traced, with room for a whole run. Undefined if it is not. */
export function traceConfigOf(scenario: Scenario): TraceConfig | undefined {
  const { format, detail } = scenario.trace;
  if (format === 'off') return undefined;
  if (detail === 'peaks') return { included_categories: PEAK_CATEGORIES, format };
  const runS = Math.max(shortestRunMs(scenario) / 1000, scenario.signal.clicks * USUAL_CLICK_S);
  const roomKb = Math.min(Math.ceil((SEGMENT_MS / 1000 + runS) * ROOM_KB_PER_S), LARGEST_BUFFER_KB);
  return { ...USUAL_CONFIG, format, trace_buffer_size_in_kb: Math.max(roomKb, CHROME_BUFFER_KB) };
}

/** Records the trace of each browser, in as many files as the measurement's length needs. */
export function traceProbe(tracings: ContentTracing[], config: TraceConfig, dir: string): Probe {
  const traces: string[] = [];
  let traceDataLost = false;
  let startedMs: number | undefined;

  const stop = async (): Promise<void> => {
    const files = tracings.map((_, i) => {
      const number = traces.length + i > 0 ? `-${traces.length + i + 1}` : '';
      return `trace${number}.${config.format === 'json' ? 'json' : 'pftrace'}.gz`;
    });
    await Promise.all(tracings.map((tracing, i) => tracing.stopRecording(path.join(dir, files[i]!))));
    traces.push(...files);
    traceDataLost ||= tracings.some((tracing) => tracing.getCollectionReport().dataLost);
  };
  return {
    // Only between runs: ending or starting a trace can add tens of milliseconds to a stream that is open.
    async prepare() {
      if (startedMs !== undefined) {
        if (performance.now() - startedMs < SEGMENT_MS) return;
        await stop();
      }
      await Promise.all(tracings.map((tracing) => tracing.startRecording(config)));
      startedMs = performance.now();
    },
    async finish() {
      if (startedMs !== undefined) await stop();
      return { traces, traceDataLost };
    },
  };
}
