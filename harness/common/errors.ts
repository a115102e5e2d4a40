import { type FaultCode, FAULTS, isFaultCode } from './app-faults.js';
import { withoutUrlSecrets } from './secrets.js';

/** Every error code with its usual remedy. The codes are stable: scripts match on them. */
export const REMEDIES = {
  NO_SCENARIOS: 'Add a .yaml or .json scenario there, or point AUDIO_LATENCY_SCENARIOS at one.',
  SCENARIO_INVALID: 'Correct the file; `audio-latency validate FILE` checks it without a browser.',
  SIGNAL_INVALID:
    'Use a signal definition, or a sound file with one short, sharp sound or with over a second of speech.',
  FILE_UNREADABLE: 'Check the path and its permissions.',
  LIMIT_EXCEEDED: 'Stay under the limit; docs/limits.md lists them all.',
  BROWSER_MISSING: 'Install Chrome or Chromium (`npx audio-latency setup`), or set AUDIO_LATENCY_BROWSER to one.',
  BROWSER_UNSUPPORTED: 'Measure in a browser that runs on this machine and can do it, or leave the key out.',
  SETTING_IGNORED: 'Ask for a value that this browser takes, or leave the key out.',
  PLAYWRIGHT_UNSUPPORTED: 'Use a version of @playwright/test that this release was tried with, and report this one.',
  BROWSER_LAUNCH_FAILED: 'Check the executable and `browser.args`; `npx audio-latency doctor` tries a plain launch.',
  BROWSER_DIED: 'Look for an out-of-memory kill or a browser flag that crashes it, then run again.',
  AUDIO_SERVICE_DIED: 'Look for an out-of-memory kill or a browser flag that crashes it, then run again.',
  TOOL_MISSING: 'Run `npx audio-latency setup`, which installs it or prints the command.',
  RIG_UNSUPPORTED:
    'Measure it on Linux with `rig: pulse`, or leave that out. A scenario that names that rig is skipped elsewhere.',
  SOUND_UNHEARD:
    'Serve it with CORS headers and give its element `crossorigin`, or measure on Linux with `rig: pulse`.',
  SOUND_SERVER_FAILED: 'Check that PulseAudio starts on this machine with `npx audio-latency doctor`.',
  SOUND_SERVER_DIED: 'Check that nothing on this machine ends pulseaudio processes, then run again.',
  PLAYER_FAILED: 'Check that nothing on this machine ends paplay processes, or run fewer workers.',
  RECORDER_FAILED: 'Check that nothing on this machine ends parec processes, then run again.',
  PROGRAM_MISSING: "Install it, or correct `command`. A path counts from the scenario's folder, and there is no shell.",
  PROGRAM_EXITED: 'It must run in the foreground until it is stopped. Its output is in the page log.',
  PROGRAM_FLOODED: 'Make it print less, since printing takes CPU from the audio.',
  PROGRAM_UNSTOPPABLE: 'Make it end on SIGTERM.',
  PAGE_FAILED: 'Read the page log in the report, and check `page.url` and `page.steps`.',
  PAGE_NAVIGATED:
    'Look for a redirect, a reload or a hot update of a dev server, and measure once the page has settled.',
  PAGE_HUNG: 'Look for an endless loop in the page, or a machine that is out of CPU.',
  PAGE_CRASHED: 'Look for an out-of-memory kill, and read the page log in the report.',
  CODEC_UNSUPPORTED: 'Set `codec` to something that this browser supports.',
  CODEC_MISMATCH: 'Check that both ends of the call support the codec.',
  CALL_NOT_CONNECTED: 'Check for browser flags or policies that block UDP on loopback, and for an extreme delay.',
  MEDIA_NOT_FLOWING: 'Lower `network.lossPercent`, or raise `network.rateKbps`.',
  RELAY_BYPASSED:
    'Start the relay before the call is signalled. It carries WebRTC over UDP, WebSockets and HTTP streams, and no other transport.',
  CALL_BYPASSED:
    'Check that the call is unmuted and played. To measure the sound inside the page, set `arrival: first`.',
  HOWLING: 'Turn echo cancellation on, turn the output down, or lower `room.leakDb`.',
  NO_PICTURE:
    'Check that the call sends the camera and that the far end plays it, adding the steps that a user would take.',
  PICTURE_UNREADABLE: 'Turn off any effect that blurs, replaces or covers the middle of the picture.',
  PICTURE_AMBIGUOUS: "Name the far picture with a CSS selector, as in `video: '#remote'`.",
  CLOCK_RATE_WRONG: 'Check that the sound is played at the sample rate at which it was captured.',
  SERVER_LOST: "Check that the app's server is up, and read its log.",
  GRAPH_UNREAD: 'The tap reads sound that stays in one Web Audio graph. For any other path, gate on endToEndMs.',
  GRAPH_UNSTEADY: 'Measure once the graph has settled, or raise `regression.graphToleranceMs` over the spread.',
  RELAY_FAILED: 'Check that this machine allows UDP sockets on loopback.',
  NEEDS_GESTURE: 'Start the sound from a click or a key, calling resume() or play() there, and add that step.',
  NO_CAPTURE: 'Make the page call getUserMedia({ audio: true }), adding the steps that a user would take.',
  NO_PLAYBACK: 'Make the page play what it captures, adding the steps that a user would take.',
  OUTPUT_SILENT: 'Remove --mute-audio and any mute or zero gain, and check that the page plays what it captures.',
  OUTPUT_UNRECOGNIZED: 'Turn off effects and other sounds in the page, or try `signal.source: clap`.',
  NO_ANSWER: 'Check that the agent hears the microphone, or raise `conversation.answerWithinMs`.',
  NOT_HEARD: 'Listen to the sound that is attached to the test. If the app is only slow, raise `timeout`.',
  NO_TAKE: 'Check `records.stop` and `records.from`, and that the last step starts the recorder.',
  WRONG_TEMPO: 'Correct `beat`, or the tempo that the steps set.',
  SCREEN_UNREAD:
    'Give `watch` the CSS selector of a visible element that changes with the sound, and with nothing else.',
  TOO_FEW_READINGS: 'Remove the cause, or put the budget on a figure that can be measured here.',
  TRACE_UNREADABLE: 'Give a Chromium trace: JSON or Perfetto protobuf, plain or gzipped.',
  TRACE_FORMAT_CHANGED: 'This Chrome writes its audio events differently: use another version, and report this one.',
  TRACE_DATA_LOST: 'Record again on a quieter machine, or with `trace.format: protobuf`.',
  TRACE_NO_PEAKS:
    'Record with the category disabled-by-default-audio.latency, on real or PulseAudio devices, and clap loudly.',
  TRACE_NO_AUDIO: 'Record the categories audio and disabled-by-default-audio.latency while the page uses audio.',
  TRACING_OPTIONS_INVALID: 'See docs/api.md for the filter and the options.',
  TRACING_ALREADY_STARTED: 'Stop it first: a browser holds one trace at a time.',
  TRACING_NOT_STARTED: 'Start it first.',
  TRACING_FAILED: 'Check that the browser is Chromium and that it still responds.',
  RECORDING_INVALID: 'Give a folder from reports/recordings, with all its files.',
  BASELINE_MISSING: 'Store one with `npx playwright test --update-snapshots`, and commit it.',
  BASELINE_INVALID: 'Restore the file, or store a new one with `npx playwright test --update-snapshots`.',
  SOUND_UNSTEADY:
    'Mock what varies, such as a live model, or fix its seed. If no listener would mind, give tolerances.',
  GATE_BLIND: 'Lower `regression.toleranceMs`, or store the baseline again on a quiet machine.',
  RESULTS_INVALID: 'Give a reports folder that `npx playwright test` wrote.',
  SHARD_MISSING: 'Add the missing folders, or run those shards again.',
  SHARD_FAILED: "Read that shard's log, and run it again.",
  REPORTS_IN_USE: 'Give this run a folder of its own with AUDIO_LATENCY_REPORTS.',
  OUTPUT_UNWRITABLE: 'Free some space, or choose a folder that you can write to.',
  REPORT_FAILED: 'Run `npx audio-latency report` again; results.json is not affected.',
  OVER_BUDGET: 'Look for the cause in the report, or raise the budget.',
  REGRESSED: 'Find the change that added it, or accept it with `npx playwright test --update-snapshots`.',
  INTERRUPTED: 'Run it again.',
  UNEXPECTED: 'Please report this, with the scenario and the output of `npx audio-latency doctor`.',
} as const;

export type ErrorCode = keyof typeof REMEDIES | FaultCode;

/** An error as results.json stores it. */
export interface Problem {
  code: ErrorCode;
  message: string;
}

/** A failure with a stable `code`. Its message gives the cause, then the remedy, and never a URL's secrets. */
export class LatencyError extends Error {
  override name = 'LatencyError';

  constructor(
    readonly code: ErrorCode,
    cause: string,
    remedy: string = isFaultCode(code) ? FAULTS[code].remedy : REMEDIES[code],
  ) {
    super([withoutUrlSecrets(cause), remedy].filter(Boolean).join(cause.includes('\n') ? '\n' : ' '));
  }
}

export function problem(code: ErrorCode, cause: string, remedy?: string): Problem {
  return toProblem(new LatencyError(code, cause, remedy));
}

export function toError({ code, message }: Problem): LatencyError {
  return new LatencyError(code, message, '');
}

export function toProblem(error: unknown): Problem {
  if (error instanceof LatencyError) return { code: error.code, message: error.message };
  const cannotWrite = ['ENOSPC', 'EDQUOT', 'EROFS', 'EFBIG'].includes(systemCode(error) ?? '');
  return cannotWrite
    ? problem('OUTPUT_UNWRITABLE', `Could not write the output: ${firstLine(error)}.`)
    : problem('UNEXPECTED', `${firstLine(error)}.`);
}

export function systemCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** The gist of a foreign error: Playwright and execa append call logs. */
export function firstLine(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return (message.trim().split('\n')[0] ?? '').replace(/\.$/, '');
}
