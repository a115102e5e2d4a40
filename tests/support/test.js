import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { test as base, expect as baseExpect } from '@playwright/test';
import { execa } from 'execa';
import fc from 'fast-check';
import { measureScenario } from '../../harness/record/loop/measure-scenario.js';
import { loadScenarios } from '../../harness/scenario/load.js';
import { noteCodes, RAISED_CODES_FILE } from './raised-codes.js';
import { namingClicks } from './signals.js';

/** Playwright's own, which also notes the codes in the value that it is given. */
export const expect = new Proxy(baseExpect, {
  apply(target, self, values) {
    // The docs quote messages that nothing need have raised.
    if (RAISED_CODES_FILE && !base.info().file.endsWith('docs.test.js')) noteCodes(values[0]);
    return Reflect.apply(target, self, values);
  },
});

fc.configureGlobal({ seed: 20_240_229, numRuns: 200 });

export const ROOT = path.resolve(import.meta.dirname, '../..');
export const fixture = (...names) => path.join(ROOT, 'tests/fixtures', ...names);
export const readJson = (...names) => JSON.parse(readFileSync(path.join(...names), 'utf8'));
export const loadScenario = (file) => loadScenarios(file)[0];
export function codesOf({ faults = [], warnings }) {
  const codes = [...faults, ...warnings].map(({ code }) => code);
  noteCodes(codes);
  return codes;
}
export const clicksOf = ({ runs }) => runs.flatMap(({ clicks }) => clicks);

/** A shared host can stay busy for over a minute, and no known difference holds meanwhile. */
const RETAKE_S = 180;

/** Most agents here answer with a buzz. */
export const MOCK_AGENT = { allow: ['ANSWER_NOT_SPEECH'] };

/** The least scenario that measures something. */
export const QUICK = { pipeline: 'baseline', runs: 1, signal: { clicks: 3 } };

/** Marks the real-browser tests that `npm test` runs: the main job of each method. */
export const MAIN = { tag: '@main' };

/**
 * Marks the real-browser tests that a busy machine cannot fail: they assert an error, a count, a lower bound, or a figure
 * that the audio clock fixes. They mostly wait, so two run at once.
 */
export const UNTIMED = { tag: '@untimed' };

/** Marks the tests with no browser that need Linux, or one of its programs. */
export const LINUX = { tag: '@linux' };

/** One run of a page in fixtures/cases, whose name may end in a query. */
export const aCase = (name, more) =>
  namingClicks({
    pipeline: 'page',
    runs: 1,
    page: { url: fixture('cases', name.replace(/\?|$/, '.html$&')), steps: [{ click: '#go' }] },
    ...(more?.turns && MOCK_AGENT),
    ...more,
  });

/** Each scenario of a reports folder, with its error code or else its status. */
export const outcomesOf = (dir) =>
  Object.fromEntries(
    readJson(dir, 'results.json').scenarios.map(({ name, status, error }) => [name, error?.code ?? status]),
  );

/** Resolves once a running program has printed this. */
export function printed(program, pattern) {
  let text = '';
  return new Promise((resolve, reject) => {
    program.all.on('data', (chunk) => pattern.test((text += chunk)) && resolve());
    program.then(() => reject(new Error(`It ended without printing ${pattern}:\n${text}`)));
  });
}

/** Runs a program as a user's shell would: with nothing of the test runner, or of npm, in its environment. */
export function run(program, args, { env, ...options } = {}) {
  const ours =
    /^(PW_|PLAYWRIGHT_TEST|TEST_|FORCE_COLOR|DEBUG_COLORS|GITHUB_STEP|AUDIO_LATENCY_(REPORTS|SCENARIOS)|npm_(package|lifecycle|config_local))/;
  const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !ours.test(name)));
  return execa(program, args, {
    reject: false,
    all: true,
    stdin: 'ignore',
    extendEnv: false,
    env: { ...inherited, ...env },
    ...options,
  });
}

export const cli = (args, options) => run(process.execPath, [path.join(ROOT, 'harness/cli/bin.js'), ...args], options);
export const playwright = (args, options) =>
  run(process.execPath, [path.join(ROOT, 'node_modules/@playwright/test/cli.js'), 'test', ...args], {
    cwd: ROOT,
    ...options,
  });

/** The error that `work` throws or rejects with. */
export async function errorOf(work) {
  try {
    await work();
  } catch (error) {
    return error;
  }
  throw new Error('It did not fail.');
}

export const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  dir: async ({}, use) => {
    const dir = mkdtempSync(path.join(os.tmpdir(), 'latency-test-'));
    await use(dir);
    rmSync(dir, { recursive: true, force: true });
  },
  /** Writes text or bytes as they are, and anything else as JSON. */
  write: ({ dir }, use) =>
    use((name, content) => {
      const file = path.join(dir, name);
      mkdirSync(path.dirname(file), { recursive: true });
      writeFileSync(
        file,
        typeof content === 'string' || content instanceof Uint8Array ? content : JSON.stringify(content),
      );
      return file;
    }),
  /** Measures a scenario on the real browser and sound server, in this process. */
  measure: ({ dir, write }, use, { tags }) => {
    let count = 0;
    return use(async (input, context) => {
      // The trace of a page or a call takes seconds to save and read, so only the main tests have one unasked.
      const isUntraced = ['page', 'network'].includes(input.pipeline) && !input.browser && !tags.includes(MAIN.tag);
      const { scenario } = loadScenario(
        write(`scenario-${++count}.json`, {
          name: 'scenario',
          retakeS: RETAKE_S,
          ...(isUntraced && { trace: 'off' }),
          ...(input.turns && MOCK_AGENT),
          ...namingClicks(input),
        }),
      );
      const recording = path.join(dir, `recording-${count}`);
      return { ...(await measureScenario(scenario, { dir: recording, ...context })), dir: recording };
    });
  },
  /** Runs `npx playwright test` of the checkout on the test's own scenarios/ folder. */
  runScenarios: ({ dir }, use) =>
    use((args = [], env = {}) =>
      playwright(args, {
        env: {
          AUDIO_LATENCY_SCENARIOS: path.join(dir, 'scenarios'),
          AUDIO_LATENCY_REPORTS: path.join(dir, 'reports'),
          ...env,
        },
      }),
    ),
});

/** Makes `dir` a user's project with this package linked into it. `config` is the text of the keys of its config. */
export function linkProject(dir, config = '') {
  mkdirSync(path.join(dir, 'node_modules'), { recursive: true });
  symlinkSync(ROOT, path.join(dir, 'node_modules/playwright-audio-latency'), 'junction');
  symlinkSync(path.join(ROOT, 'node_modules/@playwright'), path.join(dir, 'node_modules/@playwright'), 'junction');
  const reporter = "reporter: [['list'], ['playwright-audio-latency/reporter']]";
  const configure = (keys) =>
    writeFileSync(
      path.join(dir, 'playwright.config.mjs'),
      `export default { workers: 1, build: { external: ['**/dist/**'] }, ${reporter}, ${keys} };`,
    );
  configure(config);
  writeFileSync(
    path.join(dir, 'latency.spec.mjs'),
    "import { declareScenarios } from 'playwright-audio-latency';\ndeclareScenarios();",
  );
  return {
    configure,
    reports: path.join(dir, 'reports'),
    test: (args = [], env = {}) => playwright(args, { cwd: dir, env }),
  };
}

/** One run of a video call inside one page, with this query. */
export const aVideoCall = (query, more) => ({
  pipeline: 'page',
  runs: 1,
  video: true,
  trace: 'off',
  page: {
    url: `${fixture('pages/video-call.html')}?${new URLSearchParams(query)}`,
    root: fixture(),
    steps: [{ click: '#go' }],
  },
  ...more,
});
