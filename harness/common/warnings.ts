/** Every warning code with its meaning. The codes are stable: scripts match on them. */
export const WARNINGS = {
  BUDGET_WARNING: 'A ceiling under `budget.warn` was passed, or its figure could not be measured.',
  FEW_READINGS: 'A p95 comes from under 20 readings, or a p99 from under 100.',
  SIGNAL_LOST: 'A fifth or more of the signal never came out, or half of it in one run.',
  RUN_SILENT: 'Nothing came out in a whole run. It is an error unless the budget allows the loss.',
  SOUND_STOPPED: 'The sound stopped in a run, and never came back. It is an error unless the budget allows the loss.',
  FEWER_RUNS: 'The figures come from fewer runs than the scenario asked for.',
  SEVERAL_ARRIVALS: 'The sound comes out more than once, and the first was judged. Set `arrival` to say which counts.',
  LINK_UNPROVEN: "Under the fixture, with no `reopen`: nothing shows that an agent's answers crossed the link.",
  LINK_HELD: 'Under the fixture: an earlier measurement held the link under these streams, which can leave them late.',
  LATENCY_UNSTEADY: 'Inside one run the latency moved by 15% and 5 ms or more, in most runs or by over 25 ms.',
  CALL_SILENT: 'The page has a call, but sent no sound through it. What was measured is a path inside the page.',
  OWN_ECHO_CANCELLED: 'Speech was played to a page whose echo canceller hears its own output. Use `endpoints: 2`.',
  ONE_EAR: 'The sound comes out of one channel of the speaker alone.',
  EARS_OPPOSED: "The speaker's two channels are in opposite phase, and cancel in mono.",
  TOO_QUIET: 'The sound came out 25 dB or more under its usual level. A budget on `levelDb` can fail a call for it.',
  PLAYS_TWICE: 'Two copies of the file in `plays` sounded at once. The first was timed.',
  ECHO_BURST: 'For a second the echo was over -40 dB, and 10 dB or more over `echoDb`.',
  ANSWER_NOT_SPEECH: 'The agent only hums, as a mock does, and the hum was taken for its answer.',
  FALSE_STOP: 'The agent stopped for something that was no interruption. The message says for what.',
  STOP_UNCLEAR: 'An answer ended in a way that cannot be told from a stop. It counts as neither.',
  UNPROMPTED_ANSWER: 'The agent spoke when nothing had been said to it.',
  PLAIN_VOICE: '`say` was spoken by the built-in synthesizer, since the machine has no other voice.',
  UNANSWERED: 'Some prompts got no answer in time.',
  AGENT_CUT_IN: 'The agent began to speak before the user had finished.',
  ANSWER_AMBIGUOUS: 'The sound of a turn can be read in two ways. The message says which was taken.',
  RECOVERY_COARSE:
    'The sound came back in a pause of the signal, so `recoveryMs` may be too high. A budget on it avoids that.',
  SOUND_ON_RELEASE: 'The sound of a held trigger follows its release, so `triggerMs` includes the hold.',
  CLOCK_UNSURE: "The page's clock and the bus's could not be joined to within 3 ms, nor 5% of `triggerMs`.",
  GRAPH_UNREAD: 'The tap could not read the graph, so there is no `graphMs`. The message says why.',
  GRAPH_UNSTEADY: "The graph's delay was not the same in every reading, so `graphMs` is a spread.",
  GRAPH_GLITCH:
    'The browser skipped a `ScriptProcessorNode` for a render quantum. The sound that it held is left out of `graphMs`.',
  GRAPH_PARTLY_READ: 'The microphone feeds another AudioContext, in which its sound reaches no destination.',
  INCONCLUSIVE: 'The runs ended before a comparison was settled. It gives the smallest change that they could show.',
  REGRESSED: 'Slower than the baseline, with `regression.level: warn`.',
  FLAKY: 'An earlier attempt of the test failed. Its result and recording are kept.',
  BASELINE_OTHER_BROWSER: 'The baseline is from another browser version. It is still compared.',
  BASELINE_OTHER_MACHINE: 'The baseline is from another machine. It is still compared.',
  BASELINE_OTHER_DEFINITION: 'The baseline is from a scenario with other keys. It is still compared.',
  SETTING_IGNORED: 'The browser applied something else than the scenario asked for.',
  MACHINE_BUSY:
    "During a run the CPU was at least 90% busy, a virtual machine's host took 5% of the time, or audio was held up for 100 ms.",
  RUNS_RETAKEN: 'Runs that [a busy host](method.md#a-busy-host) disturbed were left out, and taken again.',
  SEVERAL_WORKERS: 'Measurements ran at once, and shared the CPU.',
  PLAYWRIGHT_RECORDING:
    "Playwright's `use.trace` or `use.video` was recording, which [adds load](ci.md#playwright-options).",
  JITTER_BUFFER_UNSETTLED: "A call's jitter buffer was still moving when the signal had to start.",
  RELAY_LATE: 'The relay sent packets over 3 ms late on average.',
  PAGE_ERROR: 'The page threw. Its console output is in the page log.',
  MULTIPLE_INPUTS: 'Several inputs were open at once, which voids `internalMs`.',
  MULTIPLE_OUTPUTS: 'Several outputs were open at once, which can void `internalMs`.',
  OPEN_BEFORE_TRACE: 'A stream was open before the trace began, and may have had no peak detector.',
  POSSIBLE_ALIASING: 'In a trace alone: the latency may exceed the click spacing, which makes every reading too low.',
  SLICES_ABORTED: 'Some clicks in a trace never got loud at the output, and gave no reading.',
  SLICES_UNFINISHED: 'Some slices had not ended when the trace did.',
  TRACE_TRUNCATED: 'The end of a trace is missing.',
  TRACE_GAPS: 'Stretches of a trace were not recorded.',
  TRACE_DATA_LOST: "A trace lost events. In a recording, the trace's figures are left out.",
  TRACE_FORMAT_CHANGED: 'An event has another shape than we know, so what depends on it is left out.',
  TRACE_NO_PEAKS: 'Loud clicks went through, but this browser traced no peak. There is no `internalMs`.',
  TRACE_UNREADABLE: "A recording's trace is in a form that we cannot read, so its figures are left out.",
  TRACE_RESTARTED: 'Under the fixture: tracing restarted while the streams may have been open, which can add latency.',
  TRACE_PEAKS_ONLY: 'With `trace.detail: peaks` there are no stages or glitches.',
  ENCODING_GUESSED: 'A file was not Unicode, and was read as Windows-1252.',
  SKIPPED: 'Playwright skipped these scenarios, so they have no entry.',
  SHARD_MISSING: 'Merged results lack a shard. `merge` also fails.',
  SHARD_FAILED: "A merged shard's run failed, or never ended. `merge` also fails.",
} as const;

export type WarningCode = keyof typeof WARNINGS;

/** Something that the reader of a result should know, but that does not void it. */
export interface Warning {
  code: WarningCode;
  message: string;
}

export function warning(code: WarningCode, message: string): Warning {
  return { code, message };
}
