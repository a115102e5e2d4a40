import { readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { createScratch } from '../../../harness/common/scratch.js';
import { contentTracing } from '../../../harness/index.js';
import { findBrowser } from '../../../harness/common/find-browser.js';
import { launchBrowser } from '../../../harness/environment/targets/chromium/launch.js';
import { killDescendant } from '../../support/processes.js';
import { errorOf, expect, readJson, test as base } from '../../support/test.js';

const TIMING = 'blink.user_timing';
const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  chrome: async ({}, use) => {
    const scratch = createScratch();
    const browser = await launchBrowser({ executablePath: findBrowser() }, scratch.dir);
    const page = await browser.newPage();
    await use({
      page,
      tracing: contentTracing(browser),
      mark: (name) => page.evaluate((text) => void performance.mark(text), name),
    });
    await browser.close();
    await scratch.remove();
  },
});
const eventsIn = (file) => readJson(file).traceEvents.filter(({ ph }) => ph !== 'M');
const namesIn = (file) => eventsIn(file).map(({ name }) => name);

test('getCategories lists the latency category', async ({ chrome }) => {
  expect(await chrome.tracing.getCategories()).toEqual(
    expect.arrayContaining(['audio', 'disabled-by-default-audio.latency']),
  );
});

test('filters include by wildcard and exclude, as strings and as a config', async ({
  chrome: { tracing, mark },
  dir,
}) => {
  const record = async (...options) => {
    await tracing.startRecording(...options);
    await mark('here');
    return eventsIn(await tracing.stopRecording(path.join(dir, 'new folder/trace.json')));
  };
  for (const filter of [
    'blink.user_t*',
    { included_categories: [TIMING] },
    { categoryFilter: TIMING, traceOptions: 'record-continuously' },
  ]) {
    const events = await record(filter);
    expect(events.map(({ name }) => name)).toContain('here');
    expect(events.filter(({ cat }) => !cat.includes(TIMING) && cat !== '__metadata')).toEqual([]);
  }
  const others = await record(`-${TIMING}`);
  expect(others.length).toBeGreaterThan(0);
  expect(others.map(({ name }) => name)).not.toContain('here');
});

test('sampling and the console have their real effect', async ({ chrome: { tracing, page, mark }, dir }) => {
  await tracing.startRecording(TIMING, tracing.ENABLE_SAMPLING);
  await page.evaluate(() => new Promise((resolve) => setTimeout(resolve, 300)));
  await mark('sampled');
  expect(namesIn(await tracing.stopRecording(path.join(dir, 'a.json')))).toEqual(
    expect.arrayContaining(['sampled', 'ProfileChunk']),
  );

  const [printed, log] = [[], console.log];
  await tracing.startRecording(TIMING, 'trace-to-console');
  await mark('echoed');
  console.log = (line) => printed.push(line);
  await tracing.stopRecording(path.join(dir, 'b.json')).finally(() => (console.log = log));
  expect(printed.join('\n')).toContain(`[${TIMING}] echoed`);
});

test('what cannot be done is refused clearly', async ({ chrome: { tracing } }) => {
  const refusal = async (work) => errorOf(work).then(({ code, message }) => `${code}: ${message}`);
  expect(await refusal(() => tracing.startRecording('a,-b'))).toMatch(/OPTIONS_INVALID.*mixes/);
  expect(await refusal(() => tracing.startRecording('a', 'enable-systrace'))).toMatch(
    /OPTIONS_INVALID.*system tracing/,
  );
  expect(await refusal(() => tracing.startRecording('a', 'record-forever'))).toMatch(/OPTIONS_INVALID.*record-forever/);
  for (const call of [
    'stopRecording',
    'stopMonitoring',
    'captureMonitoringSnapshot',
    'getTraceBufferUsage',
    'cancelWatchEvent',
  ]) {
    expect(await refusal(() => tracing[call]())).toMatch(/^TRACING_NOT_STARTED/);
  }
  await tracing.startRecording(TIMING);
  expect(await refusal(() => tracing.startRecording(TIMING))).toMatch(/^TRACING_ALREADY_STARTED/);
  expect(await refusal(() => tracing.startMonitoring(TIMING))).toMatch(/^TRACING_ALREADY_STARTED/);
  killDescendant(/--remote-debugging-pipe.*--no-startup-window/);
  expect(await refusal(() => tracing.stopRecording())).toMatch(/^BROWSER_DIED/);
});

test('an empty path gives a temporary file, and an unwritable one loses nothing', async ({
  chrome: { tracing, mark },
  dir,
  write,
}) => {
  await tracing.startRecording({ included_categories: [TIMING], format: 'protobuf' });
  await mark('first');
  const temporary = await tracing.stopRecording('');
  expect(readFileSync(temporary)[0]).toBe(0x0a);
  expect(readFileSync(temporary, 'latin1')).toContain('first');
  rmSync(path.dirname(temporary), { recursive: true });

  await tracing.startRecording(TIMING);
  await mark('second');
  expect((await errorOf(() => tracing.stopRecording(path.join(write('a-file', ''), 'trace.json')))).code).toBe(
    'OUTPUT_UNWRITABLE',
  );
  expect(namesIn(await tracing.stopRecording(path.join(dir, 'trace.json')))).toContain('second');
});

test('buffer usage grows with the events', async ({ chrome: { tracing, page } }) => {
  await tracing.startRecording({ included_categories: [TIMING], trace_buffer_size_in_kb: 8192 });
  const before = await tracing.getTraceBufferUsage();
  await page.evaluate(() => Array.from({ length: 10_000 }, (_, i) => void performance.mark(`mark ${i}`)).length);
  await expect.poll(async () => (await tracing.getTraceBufferUsage()).percentage).toBeGreaterThan(before.percentage);
});

test('monitoring goes on through snapshots, and marks its gaps', async ({ chrome: { tracing, mark }, dir }) => {
  await tracing.startMonitoring(TIMING);
  await mark('one');
  expect(namesIn(await tracing.captureMonitoringSnapshot(path.join(dir, '1.json')))).toContain('one');
  await mark('two');
  expect(namesIn(await tracing.captureMonitoringSnapshot(path.join(dir, '2.json')))).toEqual(
    expect.arrayContaining(['one', 'TraceSegmentGap', 'two']),
  );
  await tracing.stopMonitoring();
  expect(Math.min(...tracing.getCollectionReport().gapsMs)).toBeGreaterThan(0);
  expect(tracing.getCollectionReport().gapsMs.length).toBeGreaterThanOrEqual(2);
});

test('a watch calls back for its event alone, until it is cancelled', async ({ chrome: { tracing, mark }, dir }) => {
  const seen = [];
  await tracing.setWatchEvent(TIMING, 'wanted', (each) => seen.push(each));
  // One mark could fall into a gap between segments.
  await expect.poll(() => Promise.all([mark('wanted'), mark('other')]).then(() => seen.length)).toBeGreaterThan(0);
  await tracing.cancelWatchEvent();
  const count = seen.length;
  await tracing.startRecording(TIMING);
  await mark('wanted');
  expect(tracing.getCollectionReport().watchDelaysMs).toEqual([]);
  await tracing.stopRecording(path.join(dir, 'trace.json'));
  expect(seen).toHaveLength(count);
  expect(seen.every(({ event, delayMs }) => event.name === 'wanted' && delayMs > 0)).toBe(true);
});

test('the argument filter leaves no argument in the trace, or is refused', async ({
  chrome: { tracing, page },
  dir,
}) => {
  const record = async (config) => {
    await tracing.startRecording({ included_categories: [TIMING], ...config });
    await page.evaluate(() => void performance.mark('here', { detail: 'hunter2' }));
    return readFileSync(await tracing.stopRecording(path.join(dir, 'trace.json')), 'utf8');
  };
  expect(await record({})).toContain('hunter2');
  const filtered = await record({ enable_argument_filter: true });
  expect([filtered.includes('"here"'), /hunter2|user-data-dir/.test(filtered)]).toEqual([true, false]);
  expect((await errorOf(() => record({ enable_argument_filter: true, format: 'protobuf' }))).code).toBe(
    'TRACING_OPTIONS_INVALID',
  );
});
