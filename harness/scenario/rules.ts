import path from 'node:path';
import { LIMITS } from '../common/limits.js';
import { hasGraphGate } from './budget-schema.js';
import type { Complain, Complaint } from './coerce.js';
import { unmeasurable } from './measurable.js';
import { checkMethod, checkRoom, checkVideo, checkWatch } from './method-rules.js';
import { namesOf } from './presets.js';
import { resolveScenario } from './resolve.js';
import { codecKey, hasDebuggingPort, isWebUrl, lastChangeMs, PIPELINE_GROUPS, usesGroup } from './scenario.js';
import type { ScenarioInput } from './schema.js';
import { checkDuring, checkSteps } from './step-rules.js';
import { checkTurns } from './turn-rules.js';

/** What a schema cannot say: keys that are valid alone but would have no effect together. */
export function checkRules(input: ScenarioInput): Complaint[] {
  const { pipeline } = input;
  if (!pipeline) return [{ keys: ['pipeline'], text: 'is required: baseline, codec, network, page or command' }];
  const complaints: Complaint[] = [];
  const complain: Complain = (keys, text) => complaints.push({ keys, text });

  for (const key of namesOf(PIPELINE_GROUPS)) {
    if (input[key] && input[key] !== 1 && !usesGroup(pipeline, key)) {
      complain([key], `does not apply to the ${pipeline} pipeline, only to: ${PIPELINE_GROUPS[key].join(', ')}`);
    }
  }
  checkOutput(input, complain);
  if (usesGroup(pipeline, 'codec')) checkCodec(input, complain);
  if (pipeline === 'page') checkPage(input, complain);
  if (pipeline === 'command') checkCommand(input, complain);
  if (input.browser?.receiverEngine && input.endpoints !== 2)
    complain(['browser', 'receiverEngine'], 'needs "endpoints: 2"');
  checkJudging(input, complain);
  checkMethod(input, complain);
  checkTurns(input, complain);
  checkRoom(input, complain);
  checkVideo(input, complain);
  checkWatch(input, complain);
  checkDuring(input, complain);
  checkTap(input, complain);
  if (input.signal?.clicks && ['speech.flac', 'noise.yaml'].includes(path.basename(input.signal.source ?? ''))) {
    complain(['signal', 'clicks'], 'cannot apply to speech or noise. For longer runs, set "durationS"');
  }
  input.browser?.args?.forEach((arg, i) => {
    if (!arg.startsWith('-')) complain(['browser', 'args', i], 'must be a flag, starting with --');
    if (arg.startsWith('--audio-buffer-size') && input.browser?.bufferFrames) {
      complain(['browser', 'args', i], 'sets the same thing as "browser.bufferFrames". Remove one');
    }
  });
  // Checking the budget needs the resolved scenario, which needs all of the above to hold.
  return complaints.length > 0 ? complaints : checkBudget(input);
}

function checkBudget(input: ScenarioInput): Complaint[] {
  // Its reference is read later. Here it matters only that there is one.
  const scenario = resolveScenario(input, '', input.compare && resolveScenario(input, ''));
  return unmeasurable(scenario, scenario.budget).map(({ keys, text }) => ({ keys: ['budget', ...keys], text }));
}

function checkOutput({ output }: ScenarioInput, complain: Complain): void {
  if (output?.type !== 'element') return;
  const text = 'cannot apply to an <audio> element. Remove it, or use the webaudio or worklet output';
  if (output.latencyHint !== undefined) complain(['output', 'latencyHint'], text);
  if (output.delayMs) complain(['output', 'delayMs'], text);
  if (output.changes?.length) complain(['output', 'changes'], text);
  if ((output.gainDb ?? 0) > 0) complain(['output', 'gainDb'], `above 0 ${text}`);
}

function checkCodec({ pipeline, codec = {} }: ScenarioInput, complain: Complain): void {
  const name = codecKey(codec.name ?? 'opus');
  const forOpus = pipeline === 'codec' ? ['application', 'complexity'] : ['red'];
  const forOthers = pipeline === 'network' ? ['frameMs'] : name === 'pcm' ? [] : ['bitrate'];
  const usable = ['name', ...(name === 'opus' ? ['bitrate', 'frameMs', 'fec', 'dtx', ...forOpus] : forOthers)];
  // An unknown codec is the browser's to refuse, with the list of those it has.
  const known = pipeline === 'codec' ? ['opus', 'pcm'] : ['opus', 'g722', 'pcmu', 'pcma'];
  if (!known.includes(name)) usable.push('bitrate', 'frameMs');
  for (const [key, value] of Object.entries(codec)) {
    if (!usable.includes(key) && value !== false) {
      complain(['codec', key], `cannot apply to ${name} in the ${pipeline} pipeline. Remove it`);
    }
  }
  if (codec.frameMs === undefined) return;
  const stepMs = pipeline === 'codec' ? 2.5 : 1;
  if (codec.frameMs % stepMs !== 0) complain(['codec', 'frameMs'], `must be a multiple of ${stepMs} in this pipeline`);
}

function checkPage({ page, network, endpoints }: ScenarioInput, complain: Complain): void {
  if (network?.jitterBufferTargetMs !== undefined) {
    complain(['network', 'jitterBufferTargetMs'], 'cannot apply to your own call. Set it in the page');
  }
  if (!page?.url) return complain(['page', 'url'], 'is required in the page pipeline');
  if ([page.url, page.receiver?.url ?? page.url].every(isWebUrl)) {
    for (const key of ['root', 'crossOriginIsolated'] as const) {
      if (page[key]) complain(['page', key], 'applies only to a local file, which we serve');
    }
  }
  checkSteps(page, endpoints, complain);
}

function checkCommand({ command, page, trigger }: ScenarioInput, complain: Complain): void {
  if (!command?.[0])
    return complain(['command'], 'is required in the command pipeline: a list, such as [my-app, --monitor]');
  if (command.some((word) => word.includes('\0'))) complain(['command'], 'cannot hold a NUL character');
  if (trigger) complain(['trigger'], 'cannot apply to a command');
  if (!page) return;
  if (!hasDebuggingPort(command))
    complain(['page'], 'needs --remote-debugging-port=0 in "command", to take steps through');
  for (const key of Object.keys(page).filter((each) => !['steps', 'timeoutMs'].includes(each)))
    complain(['page', key], 'cannot apply to a command, which opens its own window');
  checkSteps(page, 1, complain);
}

function checkTap(
  { tap, budget, regression, compare, turns, trigger, during }: ScenarioInput,
  complain: Complain,
): void {
  const gatesGraph = hasGraphGate(budget, regression);
  if (tap === false && gatesGraph) complain(['tap'], 'is off, but there is a gate on graphMs. Remove one');
  const other = (compare && 'compare') ?? (turns && 'turns') ?? (trigger && 'trigger') ?? (during && 'during');
  if (tap === 'only' && other) complain(['tap'], `is "only", so it gives nothing for ${other}. Set it to true`);
}

function checkJudging(input: ScenarioInput, complain: Complain): void {
  const { compare, durationS } = input;
  if (compare && !compare.with && !compare.set) complain(['compare'], 'needs "with" or "set"');
  if (input.regression?.level !== 'off' && (input.regression?.toleranceMs ?? 0) >= LIMITS.latencyMs) {
    complain(
      ['regression', 'toleranceMs'],
      `is not under the ${LIMITS.latencyMs} ms that can be read, so this gate could catch nothing`,
    );
  }
  if (input.snapshot && (input.records || input.tap === 'only'))
    complain(
      ['snapshot'],
      `holds what the speaker plays, so it cannot apply with ${input.records ? '"records"' : '"tap: only"'}`,
    );
  if (durationS === undefined) return;
  if (input.snapshot && durationS >= LIMITS.snapshotS)
    complain(['durationS'], `must be under ${LIMITS.snapshotS} s with "snapshot"`);
  if (durationS * (input.runs ?? 1) > LIMITS.durationS) {
    complain(['durationS'], `times "runs" is over the limit of ${LIMITS.durationS} s`);
  }
  if (input.signal?.clicks) complain(['signal', 'clicks'], 'cannot apply to a soak, which clicks for "durationS"');
  if ((lastChangeMs({ ...input, during: undefined }) ?? 0) >= durationS * 1000)
    complain(['durationS'], 'ends before the last change does');
}
