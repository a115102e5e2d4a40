import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { isFaultCode } from '../common/app-faults.js';
import { LatencyError, type Problem } from '../common/errors.js';
import { displayPath } from '../common/files.js';
import { publicUrl, withoutUrlSecrets } from '../common/secrets.js';
import { plural, printable, shellWord, wrapped } from '../common/text.js';
import { findOnPath } from '../common/tools.js';
import { measureScenario } from '../record/loop/measure-scenario.js';
import type { Progress } from '../record/loop/subject.js';
import { writeOverview } from '../report/overview.js';
import { recordingPath, reportsDirOf, ResultsFile } from '../report/results-file.js';
import { briefText, terminalColumns } from '../report/terminal.js';
import { defaultRig } from '../environment/rig/choice.js';
import { nameFromFile } from '../scenario/load.js';
import type { NetworkOptions } from '../scenario/network-schema.js';
import { splitLocalUrl } from '../scenario/paths.js';
import { ANY_SOUND, isWebUrl, methodKeyOf } from '../scenario/scenario.js';
import type { PageStep } from '../scenario/schema.js';
import type { CommandWith } from './survey/advice.js';
import { type Kind, KINDS } from './survey/kinds.js';
import { checkPlace, saveScenario } from './survey/scenario-file.js';
import { budgetOf, scatterNote, suggestedBudget } from './survey/suggested-budget.js';
import { type Finding, type Keys, scenarioOf } from './survey/finding.js';
import { survey } from './survey/survey.js';
import { readStorageState } from '../environment/targets/app/visitor.js';
import { applyBudget } from '../judge/verdict/budget.js';
import { withAllowAs } from '../judge/verdict/faults.js';
import type { LatencyResult } from '../judge/verdict/result.js';
import { flagsOf } from './steps.js';

/** Of a player's one file, and of sound with no file. A playlist is heard whole, for its joins. */
const LISTEN_S = { file: 8, any: 3 };
/** What each method's failure may show the page to be. */
const OTHER_KINDS = {
  turns: 'call',
  records: 'agent',
  trigger: 'player',
  beat: 'player',
  plays: 'instrument',
} as const;
/** A value for any other field may be a secret. */
const PLAIN_FIELD = /^(?!.*(pass|secret|token|key|pin|code|user)).*(name|room|nick|channel|meeting)/i;

export interface MeasureOptions {
  steps: PageStep[];
  storageState?: string;
  say?: string[];
  offline?: boolean;
  as?: Kind;
  listen?: number;
  plays?: string[];
  network?: string;
  allow?: string[];
  runs?: number;
  save?: string;
  json?: boolean;
}

/** As people type it: a URL, one with no scheme, a file or a folder. */
function urlOf(typed: string): string {
  if (isWebUrl(typed) || typed.startsWith('file://')) return typed;
  if (/\.(ya?ml|jsonc?)$/i.test(typed))
    throw new LatencyError(
      'SCENARIO_INVALID',
      `${typed} is a scenario, and \`measure\` takes a page.`,
      howToRun(path.resolve(typed)).join(' '),
    );
  if (existsSync(splitLocalUrl(typed).file)) return typed;
  if (/^(localhost|127(\.\d+){3}|[\w.-]+(?=:\d))(:\d+)?([/?#]|$)/i.test(typed)) return `http://${typed}`;
  throw new LatencyError(
    'FILE_UNREADABLE',
    `${typed} is neither a file nor a URL.`,
    'Check the path, or begin it with http:// or https://.',
  );
}

function keysOf(
  typed: string,
  { steps, storageState, offline, say, plays, network, allow, runs }: MeasureOptions,
): Keys {
  const lacksServer = !process.env.AUDIO_LATENCY_RIG?.trim() && !['pulseaudio', 'pactl'].every(findOnPath);
  const keys: Keys = {
    pipeline: 'page',
    rig: defaultRig() === 'page' || lacksServer ? 'page' : undefined,
    page: { url: urlOf(typed), steps, storageState, offline },
    network: network === undefined ? undefined : ({ profile: network } as NetworkOptions),
    turns: say?.map((text) => ({ say: text })),
    plays: plays?.length === 1 ? plays[0] : plays,
    allow: allow?.flatMap((codes) => codes.split(',')) as Keys['allow'],
    runs: runs ?? (say ? Math.ceil(2 / say.length) : plays && 2),
  };
  const resolved = scenarioOf(keys);
  const page = { ...keys.page, url: resolved.page!.url, storageState: resolved.page!.storageState };
  if (page.storageState) readStorageState(page.storageState);
  return { ...keys, page, plays: resolved.plays, allow: resolved.allow };
}

const secretsIn = (steps: PageStep[]): string[] =>
  steps.flatMap(({ fill = '', value }) => (value && !PLAIN_FIELD.test(fill) ? value : []));

/** The user's command as it can be pasted, with other steps. */
function commandOf(typed: string, options: MeasureOptions, steps: PageStep[]): string {
  const { as, storageState, say, plays, listen, network, allow, runs, save } = options;
  const flags = Object.entries({
    as,
    'storage-state': storageState,
    say,
    plays,
    listen,
    network,
    allow,
    runs,
    save,
  }).flatMap(([name, values = []]) => [values].flat().map((value) => `--${name} ${shellWord(String(value))}`));
  const stepFlags = flagsOf(steps, secretsIn(options.steps));
  return [
    'npx audio-latency measure',
    shellWord(publicUrl(typed)),
    ...stepFlags,
    ...(options.offline ? ['--offline'] : []),
    ...flags,
  ].join(' ');
}

/** A budget needs to know how runs differ. A beat is the same in each, and a start differs most. */
function runsFor(keys: Keys, isSaved: boolean): number {
  const leastSaved = keys.beat ? 1 : keys.plays ? 3 : 2;
  return Math.max(keys.runs ?? 1, isSaved ? leastSaved : 1);
}

/** Prints each run as it ends, with the time that the others will take at that pace. */
function progressTo(tell: (text: string) => void): Progress {
  let firstEndedMs: number | undefined;
  const startMs = performance.now();
  return (text) => {
    const [done = 0, planned = 0] = /^run (\d+)\/(\d+)/.exec(text)?.slice(1).map(Number) ?? [];
    const nowMs = performance.now();
    // The first also waits for the browser to start.
    const eachMs = firstEndedMs ? (nowMs - firstEndedMs) / (done - 1) : nowMs - startMs;
    if (done === 1) firstEndedMs = nowMs;
    tell(`  ${text}${done < planned ? `; about ${Math.ceil(((planned - done) * eachMs) / 1000)} s left` : ''}`);
  };
}

function howToRun(file: string): string[] {
  const hasConfig = readdirSync('.').some((name) => name.startsWith('playwright.config.'));
  const isFound = displayPath(file).startsWith(`scenarios${path.sep}`);
  const word = shellWord(displayPath(file));
  const variable =
    process.platform === 'win32'
      ? `$env:AUDIO_LATENCY_SCENARIOS='${displayPath(file).replaceAll("'", "''")}'; `
      : `AUDIO_LATENCY_SCENARIOS=${word} `;
  return [
    hasConfig ? 'To run it as a test (after `npx audio-latency init`, once):' : 'To run it as a test:',
    ...(hasConfig ? [] : ['  npx audio-latency init']),
    `  ${isFound ? '' : variable}npx playwright test`,
  ];
}

/** In a folder of its own, so that the last test run's report and the history stay as they are. */
async function measureInto(
  dir: string,
  keys: Keys,
  name: string,
  { progress, isSaved }: { progress: Progress; isSaved: boolean },
): Promise<{ result: LatencyResult; report: string }> {
  const file = new ResultsFile(dir, process.pid);
  file.put();
  const recording = recordingPath(name);
  const measured = await measureScenario(scenarioOf(keys, name), {
    dir: file.written.reserve(`${recording}/`),
    progress,
  });
  const budget =
    isSaved && !measured.error && scenarioOf({ ...keys, budget: budgetOf(suggestedBudget(measured)) }).budget;
  const result = {
    ...(budget ? applyBudget(measured, budget) : measured),
    recording: measured.environment && recording,
  };
  file.put(result);
  return { result, report: await writeOverview(dir, file.finish(result.error ? 'failed' : 'passed')) };
}

/** With flags in place of a scenario's keys, and the steps that were found, which the next try may need to change. */
function failureOf(error: Problem, { page, trigger }: Keys, commandWith: CommandWith, advice: string[]): LatencyError {
  const { code, message } = withAllowAs(error, (codes) => codes.map((each) => `--allow ${each}`).join(' '));
  const steps = trigger ? [...page.steps, trigger] : page.steps;
  const asFlags = message.replace('`page.url` and `page.steps`', 'the URL and the steps').replace('`plays`', '--plays');
  const taken = steps.length > 0 ? [`It took these steps:\n  ${commandWith(steps)}`] : [];
  return new LatencyError(code, asFlags, [...taken, ...advice].join('\n'));
}

/** Where the kind is in doubt, as it is when the measuring failed. The search starts afresh, as another kind may start in another way. */
function otherKind(
  typed: string,
  options: MeasureOptions,
  { keys, mayBe }: Finding,
  { error }: LatencyResult,
): string[] {
  const method = error && !/^(BROWSER|PAGE)_/.test(error.code) && methodKeyOf(keys);
  const as = mayBe ?? (method && OTHER_KINDS[method]);
  if (!as || (options.as ?? options.say ?? options.plays)) return [];
  // The first file is never overwritten.
  const save = error ? options.save : options.save?.replace(/\.\w+$/, `-${as}$&`);
  return [`If it is ${KINDS[as].called}:\n  ${commandOf(typed, { ...options, as, save }, options.steps)}`];
}

function allowing(typed: string, options: MeasureOptions, { error, faults }: LatencyResult): string[] {
  const allow = [...new Set(faults.map(({ code }) => code))];
  return isFaultCode(error?.code)
    ? [`To accept that sound:\n  ${commandOf(typed, { ...options, allow }, options.steps)}`]
    : [];
}

export async function measure(typed: string, options: MeasureOptions): Promise<void> {
  const print = (text: string): void => (options.json ? console.error : console.log)(printable(text));
  const tell = (text: string): void => print(wrapped(text, terminalColumns()));
  const [given, saved] = [keysOf(typed, options), options.save === undefined ? undefined : path.resolve(options.save)];
  if (saved) checkPlace(saved);
  if (given.rig && defaultRig() === 'pulse')
    tell(
      "PulseAudio is not installed, so the devices are made inside the page. That leaves out the browser's own buffers; `npx audio-latency setup` adds them.",
    );

  const commandWith: CommandWith = (steps, as = options.as) => commandOf(typed, { ...options, as }, steps);
  const found = await survey({ ...given, network: undefined }, { tell, commandWith, kind: options.as });
  const { plays } = found.keys;
  const listenS =
    typeof plays === 'string' ? (options.listen ?? LISTEN_S[plays === ANY_SOUND ? 'any' : 'file']) : undefined;
  const [isSaved, durationS] = [saved !== undefined, listenS ?? found.keys.durationS];
  const keys = { ...found.keys, network: given.network, durationS, runs: options.runs ?? runsFor(found.keys, isSaved) };
  if (found.text) tell(found.text);
  const part = listenS ? `, of up to ${listenS} s of its sound${options.listen ? '' : ' (--listen hears more)'}` : '';
  tell(`Measuring it in ${plural(keys.runs, 'run')}${part}.`);
  const place = isWebUrl(keys.page.url) ? new URL(keys.page.url).host : displayPath(splitLocalUrl(keys.page.url).file);
  const name = saved ? nameFromFile(saved) : found.title ? `${withoutUrlSecrets(found.title)} (${place})` : place;
  const { result, report } = await measureInto(path.join(reportsDirOf(), 'measure'), keys, name, {
    progress: progressTo(tell),
    isSaved,
  });

  if (options.json) console.log(JSON.stringify({ ...result, report }, null, 2));
  else if (result.status !== 'unmeasured') print(`\n${briefText(result)}`);
  // A busy machine may be why there is no figure.
  else for (const { code, message } of result.warnings) tell(`${code}: ${message}`);
  print(`\nReport: ${displayPath(report)}`);
  const why = result.status === 'failed' ? 'its test would fail' : 'there is no figure to draw a budget from';
  if (result.error && saved) tell(`${displayPath(saved)} was not written, since ${why}.`);
  const otherwise = otherKind(typed, options, found, result);
  if (result.error)
    throw failureOf(result.error, keys, commandWith, [...otherwise, ...allowing(typed, options, result)]);
  otherwise.forEach(print);
  if (!saved) return;
  const suggestion = suggestedBudget(result);
  saveScenario(saved, keys, suggestion);
  tell(
    `Saved ${displayPath(saved)}, with a budget of ${suggestion.ceilingMs} ms. ${scatterNote(suggestion) ?? ''}`.trim(),
  );
  if (secretsIn(options.steps).length > 0)
    tell('It holds the values of --fill. Keep it out of version control if they are secret.');
  print(howToRun(saved).join('\n'));
}
