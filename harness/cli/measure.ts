import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { LatencyError, toError } from '../common/errors.js';
import { displayPath } from '../common/files.js';
import { plural, printable, shellWord, wrapped } from '../common/text.js';
import { findOnPath } from '../common/tools.js';
import { measureScenario } from '../measure/measure-scenario.js';
import { writeOverview } from '../report/overview.js';
import { recordingPath, reportsDirOf, ResultsFile } from '../report/results-file.js';
import { briefText, terminalColumns } from '../report/terminal.js';
import { defaultRig } from '../rig/choice.js';
import { nameFromFile } from '../scenario/load.js';
import type { NetworkOptions } from '../scenario/network-schema.js';
import { splitLocalUrl } from '../scenario/paths.js';
import { isWebUrl } from '../scenario/scenario.js';
import { checkPlace, saveScenario } from '../survey/scenario-file.js';
import { scatterNote, suggestedBudget } from '../survey/suggested-budget.js';
import { type Keys, scenarioOf, survey } from '../survey/survey.js';
import { withAllowAs } from '../verdict/faults.js';
import type { LatencyResult } from '../verdict/result.js';

/** A budget needs to know how runs differ. */
const LEAST_SAVED_RUNS = 3;

export interface MeasureOptions {
  click?: string[];
  say?: string[];
  press?: string;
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

function keysOf(typed: string, { click = [], say, press, plays, network, allow, runs }: MeasureOptions): Keys {
  const lacksServer = !process.env.AUDIO_LATENCY_RIG?.trim() && !['pulseaudio', 'pactl'].every(findOnPath);
  const keys: Keys = {
    pipeline: 'page',
    rig: defaultRig() === 'page' || lacksServer ? 'page' : undefined,
    page: { url: urlOf(typed), steps: click.map((selector) => ({ click: selector })) },
    network: network === undefined ? undefined : ({ profile: network } as NetworkOptions),
    turns: say?.map((text) => ({ say: text })),
    trigger: press === undefined ? undefined : { press },
    plays: plays?.length === 1 ? plays[0] : plays,
    allow: allow?.flatMap((codes) => codes.split(',')) as Keys['allow'],
    runs: runs ?? (say ? Math.ceil(2 / say.length) : (press ?? plays) === undefined ? undefined : LEAST_SAVED_RUNS),
  };
  const resolved = scenarioOf(keys);
  return { ...keys, page: { ...keys.page, url: resolved.page!.url }, plays: resolved.plays, allow: resolved.allow };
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
async function measureInto(dir: string, keys: Keys, name: string): Promise<{ result: LatencyResult; report: string }> {
  const file = new ResultsFile(dir, process.pid);
  file.put();
  const recording = recordingPath(name);
  const progress = (text: string): void =>
    void (process.stderr.isTTY && process.stderr.write(`\r\x1b[K${printable(text)}`));
  const measured = await measureScenario(scenarioOf(keys, name), {
    dir: file.written.reserve(`${recording}/`),
    progress,
  });
  progress('');
  const result = { ...measured, recording: measured.environment && recording };
  file.put(result);
  return { result, report: await writeOverview(dir, file.finish(result.error ? 'failed' : 'passed')) };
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

  const found = await survey({ ...given, network: undefined }, tell);
  const usualRuns = Math.max(scenarioOf(found.keys).runs, saved ? LEAST_SAVED_RUNS : 1);
  const keys = { ...found.keys, network: given.network, runs: options.runs ?? usualRuns };
  if (found.text) tell(found.text);
  tell(`Measuring it in ${plural(keys.runs, 'run')}.`);
  const name = saved
    ? nameFromFile(saved)
    : isWebUrl(keys.page.url)
      ? new URL(keys.page.url).host
      : displayPath(splitLocalUrl(keys.page.url).file);
  const { result, report } = await measureInto(path.join(reportsDirOf(), 'measure'), keys, name);

  if (options.json) console.log(JSON.stringify({ ...result, report }, null, 2));
  else if (result.status !== 'unmeasured') print(`\n${briefText(result)}`);
  print(`\nReport: ${displayPath(report)}`);
  const why = result.status === 'failed' ? 'its test would fail' : 'there is no figure to draw a budget from';
  if (result.error && saved) tell(`${displayPath(saved)} was not written, since ${why}.`);
  if (result.error)
    throw toError(withAllowAs(result.error, (codes) => codes.map((code) => `--allow ${code}`).join(' ')));
  if (!saved) return;
  const suggestion = suggestedBudget(result);
  saveScenario(saved, keys, suggestion);
  tell(
    `Saved ${displayPath(saved)}, with a budget of ${suggestion.ceilingMs} ms. ${scatterNote(suggestion) ?? ''}`.trim(),
  );
  print(howToRun(saved).join('\n'));
}
