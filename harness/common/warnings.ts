/** Every warning code with its meaning. The codes are stable: scripts match on them. */
export const WARNINGS = {
  BUDGET_WARNING: 'A bound under `budget.warn` was not met.',
  FEW_READINGS: 'A p95 has under 20 readings, or a p99 under 100.',
  SIGNAL_LOST:
    'A fifth of the signal was lost, or half in one run, and the link, the room or voice processing may be why.',
  FEWER_RUNS: 'Some runs gave no reading.',
  SEVERAL_ARRIVALS: 'The sound came out more than once, and the first was judged.',
  LINK_UNPROVEN: 'Without `reopen`, nothing shows that the answers crossed the link.',
  LINK_HELD: 'An earlier measurement held the link under these streams.',
  LATENCY_UNSTEADY: 'The latency moved by 15% and 5 ms, in half of the runs or by over 25 ms.',
  OWN_ECHO_CANCELLED: 'The echo canceller hears its own output.',
  SPEECH_UNJUDGED: 'That left none of the run of speech to read, so only the clicks were judged.',
  ECHO_BURST: 'For a second the echo was over -40 dB, and 10 dB over `echoDb`.',
  STOP_UNCLEAR: 'An ending cannot be told from a stop.',
  UNPROMPTED_ANSWER: 'The agent spoke again unasked, which may be the rest of its answer.',
  ANSWER_AMBIGUOUS: 'A turn can be read in two ways.',
  RECOVERY_COARSE: 'The sound came back in a pause, so `recoveryMs` may be high.',
  SOUND_ON_RELEASE: 'The sound follows the release, and not the press.',
  CLOCK_UNSURE: "The page's clock may be off by over 3 ms, and 5% of `triggerMs`.",
  WATERFALL_PARTIAL: 'A name came so often that the waterfall leaves it out.',
  SPANS_PORT_TAKEN: 'Another program has the port in `spans`.',
  SPANS_REFUSED: 'Spans were malformed, too large, or sent to another host name.',
  SPANS_MISSING: 'No span came.',
  SPANS_CLOCK_OFF: "The server's clock is not this machine's, so its spans are left out.",
  GRAPH_UNREAD: 'The tap could not read the graph.',
  GRAPH_UNSTEADY: "The graph's delay varies.",
  GRAPH_GLITCH: 'The browser skipped a `ScriptProcessorNode`.',
  GRAPH_PARTLY_READ: 'The microphone also feeds a context that plays none of it.',
  INCONCLUSIVE: 'The runs did not settle a comparison.',
  REGRESSED: 'It is slower than the baseline, where that only warns.',
  FLAKY: 'An earlier attempt failed.',
  BASELINE_OTHER_BROWSER: 'The baseline is from another browser version.',
  BASELINE_OTHER_MACHINE: 'The baseline is from another machine.',
  BASELINE_OTHER_DEFINITION: 'The baseline is from a scenario with other keys.',
  MACHINE_BUSY: 'The CPU was 90% busy, the host took 5% of the time, or audio stalled for 100 ms.',
  RUNS_RETAKEN: '[A busy host](method.md#a-busy-host) disturbed runs, which were taken again.',
  SEVERAL_WORKERS: 'Measurements ran at once, and shared the CPU.',
  PLAYWRIGHT_RECORDING: "Playwright's `use.trace` or `use.video` was on.",
  JITTER_BUFFER_UNSETTLED: 'The jitter buffer was still moving at the start.',
  RELAY_LATE: 'The relay sent packets over 3 ms late on average.',
  PAGE_ERROR: 'The page threw.',
  MULTIPLE_INPUTS: 'Several inputs were open, which voids `internalMs`.',
  MULTIPLE_OUTPUTS: 'Several outputs were open, which can void `internalMs`.',
  OPEN_BEFORE_TRACE: 'A stream was open before the trace began.',
  POSSIBLE_ALIASING: 'The latency may exceed the click spacing.',
  SLICES_ABORTED: 'Some clicks in a trace never came out loud.',
  SLICES_UNFINISHED: 'Some clicks had not come out when the trace ended.',
  TRACE_TRUNCATED: 'The end of a trace is missing.',
  TRACE_GAPS: 'Stretches of a trace were not recorded.',
  TRACE_DATA_LOST: 'A trace lost events.',
  TRACE_FORMAT_CHANGED: 'A trace event has an unknown shape.',
  TRACE_NO_PEAKS: 'This browser traced no click.',
  TRACE_UNREADABLE: "A recording's trace cannot be read.",
  TRACE_RESTARTED: 'Tracing restarted while streams may have been open.',
  TRACE_PEAKS_ONLY: 'The trace has no stages or glitches.',
  SKIPPED: 'Playwright skipped some scenarios.',
  SHARD_MISSING: 'Merged results lack a shard.',
  SHARD_FAILED: 'A merged shard failed, or never ended.',
} as const;

export type WarningCode = keyof typeof WARNINGS;

/** Something that makes a result less sure. What is wrong with the app itself is a fault. */
export interface Warning {
  code: WarningCode;
  message: string;
}

export function warning(code: WarningCode, message: string): Warning {
  return { code, message };
}

/** Those that have a message, in their order. */
export function warningsAmong(messages: Partial<Record<WarningCode, string | false>>): Warning[] {
  return Object.entries(messages).flatMap(([code, message]) => (message ? warning(code as WarningCode, message) : []));
}
