import { readFileSync } from 'node:fs';
import path from 'node:path';
import { chromium } from '@playwright/test';
import { methodsOf, subjectsOf } from '../../../harness/record/loop/choices.js';
import { measureSubjects } from '../../../harness/record/loop/run-loop.js';
import { pathOf } from '../../../harness/environment/network/relay.js';
import { resolveScenario } from '../../../harness/scenario/resolve.js';
import { findBrowser } from '../../../harness/common/find-browser.js';
import { MEASURING_FLAGS } from '../../../harness/environment/targets/chromium/flags.js';
import { startPlaywrightBuild } from '../../../harness/environment/targets/engines/playwright-build.js';
import { startHost, targetOn } from '../../../harness/environment/targets/host.js';
import { localPipeline } from '../../../harness/environment/targets/builtin/local.js';
import { serveFolder } from '../../../harness/common/server.js';
import { expect, fixture, QUICK, readJson, ROOT, test, UNTIMED } from '../../support/test.js';

const aPage = (engine, url, more) => ({
  pipeline: 'page',
  browser: { engine },
  runs: 1,
  page: { url: fixture(url), offline: true, steps: url.startsWith('cases') ? [{ click: '#go' }] : [] },
  ...more,
});

test(
  'one scenario file gives three engines side by side, and only Chromium has a trace',
  UNTIMED,
  async ({ dir, write, runScenarios }) => {
    const matrix = { 'browser.engine': ['chromium', 'firefox', 'webkit'] };
    write('scenarios/engines.json', {
      ...QUICK,
      output: { delayMs: 150 },
      budget: { endToEndMs: { p50: 5000 }, graphMs: { max: 150 } },
      matrix,
    });
    const { all } = await runScenarios();
    const { scenarios } = readJson(dir, 'reports/results.json');
    expect(
      scenarios.map(({ environment, status }) => [environment?.engine, status]),
      all,
    ).toEqual([
      ['chromium', 'passed'],
      ['firefox', 'passed'],
      ['webkit', 'passed'],
    ]);
    for (const { endToEndMs, graphMs } of scenarios) {
      expect(endToEndMs.min).toBeGreaterThan(150);
      expect(graphMs).toMatchObject({ min: 150, max: 150 });
    }
    expect(scenarios[1]).toMatchObject({ internalMs: null, reasons: { internalMs: 'only Chromium has a trace' } });
    expect(readFileSync(path.join(dir, 'reports/overview.html'), 'utf8')).toContain('browser.engine');
  },
);

for (const engine of ['firefox', 'webkit']) {
  test(`${engine} takes steps and key presses on a user's page`, UNTIMED, async ({ measure }) => {
    const result = await measure(aPage(engine, 'cases/keys.html', { trigger: { press: 'a', times: 4 } }));
    expect(result).toMatchObject({ error: null, triggerMs: { count: 4 }, environment: { engine } });
    // The page puts each note off by this much.
    expect(result.triggerMs.min).toBeGreaterThan(100);
    // Asking Firefox for this row hangs about one page in 25.
    if (engine === 'firefox') expect(result.waterfall.map(({ name }) => name)).not.toContain('output');
  });
}

test('Chromium calls Firefox', UNTIMED, async ({ measure }) => {
  const result = await measure({
    pipeline: 'network',
    network: { delayMs: 200 },
    endpoints: 2,
    browser: { receiverEngine: 'firefox' },
    runs: 1,
    signal: { clicks: 4 },
  });
  expect(result).toMatchObject({
    error: null,
    environment: { engine: 'chromium', receiverEngine: 'firefox' },
    runs: [{ call: { codec: 'opus' } }],
  });
  expect(result.endToEndMs.min).toBeGreaterThan(200);
});

test("the code for Playwright's own builds measures, with its Chromium standing in", UNTIMED, async ({ dir }) => {
  const scenario = resolveScenario(
    { ...QUICK, signal: { source: path.join(ROOT, 'signals/click.yaml'), clicks: 3 } },
    'stand-in',
  );
  const result = await measureSubjects(scenario, { dir }, async (faults, cleanUp) => {
    const options = { executablePath: findBrowser(), ignoreDefaultArgs: ['--mute-audio'], args: MEASURING_FLAGS };
    const launch = (site) => startPlaywrightBuild(chromium, options, true, site);
    const target = await targetOn(await startHost('chromium', launch, { faults, cleanUp }), localPipeline, scenario);
    return subjectsOf({ scenario, dir, target, path: pathOf(), progress() {} }, await methodsOf(scenario));
  });
  expect(result).toMatchObject({ error: null, endToEndMs: { count: 3 } });
});

/** A page that holds a case in a frame of another origin. */
async function framed(write, name, work) {
  const server = await serveFolder(fixture('cases'));
  const source = `${server.origin.replace('127.0.0.1', 'localhost')}/${name}.html`;
  const url = write(
    'site.html',
    `<p>A site<p><iframe src="${source}" allow="microphone; autoplay" style="margin: 40px; padding: 9px"></iframe>`,
  );
  return work(url).finally(() => server.close());
}

for (const engine of ['firefox', 'webkit']) {
  test(`in ${engine}, a step reaches into a frame`, UNTIMED, async ({ measure }) => {
    const result = await measure(
      aPage(engine, 'cases/widget.html', { signal: { clicks: 3 }, arrival: 'first', trace: 'off' }),
    );
    expect(result).toMatchObject({ error: null, endToEndMs: { count: 3 } });
  });
}

test('a step and a trigger reach into a frame of another origin', UNTIMED, async ({ measure, write }) => {
  const result = await framed(write, 'keys', (url) =>
    measure({
      pipeline: 'page',
      runs: 1,
      page: { url, steps: [{ click: '#go' }] },
      trigger: { click: '#pad', times: 3 },
    }),
  );
  expect(result).toMatchObject({ error: null, triggerMs: { count: 3 } });
  expect(result.triggerMs.min).toBeGreaterThan(100);
});
