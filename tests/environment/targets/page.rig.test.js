import { aCase, codesOf, expect, fixture, readJson, test, UNTIMED } from '../../support/test.js';

const page = (url, options, more) => ({
  pipeline: 'page',
  runs: 1,
  page: { url: fixture('pages', url), ...options },
  ...more,
});
const mode = (name, options, more) =>
  page(`modes.html?mode=${name}`, { steps: [{ wait: 'text=ready' }], ...options }, more);

test("the page's errors and a failed step are reported, and a step's value is not", UNTIMED, async ({ measure }) => {
  expect((await measure(mode('throws', { crossOriginIsolated: true }, { arrival: 'first' }))).warnings).toContainEqual({
    code: 'PAGE_ERROR',
    message: expect.stringContaining('missingFunction'),
  });
  const failed = await measure(mode('plain', { steps: [{ fill: '#absent', value: 'hunter2' }], timeoutMs: 2000 }));
  expect(failed.error).toEqual({ code: 'PAGE_FAILED', message: expect.stringContaining('#absent') });
  expect(JSON.stringify([failed, readJson(failed.dir, 'recording.json')])).not.toContain('hunter2');
});

test(
  'a page that reloads in the middle of a run is named, with when, and gives no figure',
  UNTIMED,
  async ({ measure }) => {
    const leaves = page(
      'leaves.html',
      { root: fixture(), steps: [{ click: '#go' }] },
      { signal: 'noise', durationS: 3 },
    );
    expect(await measure({ ...leaves, trace: 'off' })).toMatchObject({
      status: 'unmeasured',
      endToEndMs: null,
      error: {
        code: 'PAGE_NAVIGATED',
        message: expect.stringMatching(/^The page reloaded .* [\d.]+ s after the last step/),
      },
    });
  },
);

test("a page like Chromium's manual one is measured, through its voice processing", UNTIMED, async ({ measure }) => {
  const result = await measure(
    page(
      'two-buttons.html',
      { offline: true, steps: [{ click: '#prepare' }, { click: '#graph' }] },
      { signal: { clicks: 3 }, arrival: 'first', trace: 'json' },
    ),
  );
  expect(result).toMatchObject({ error: null, endToEndMs: { count: 3 } });
  expect(readJson(result.dir, 'recording.json').pageLog.join('\n')).toMatch(
    /failed to load https:\/\/unreachable[^]*console\.log: prepared/,
  );
});

test('a call with sidetone fails on its link, and lists both arrivals', UNTIMED, async ({ measure }) => {
  const result = await measure(
    aCase('headset', {
      network: { delayMs: 300 },
      signal: { clicks: 3 },
      trace: 'json',
      budget: { endToEndMs: { p95: 150 } },
    }),
  );
  expect(result).toMatchObject({ error: { code: 'OVER_BUDGET' }, judgedArrival: 'last', internalMs: null });
  expect(result.arrivalsMs[1] - result.arrivalsMs[0]).toBeGreaterThan(300);
  expect(codesOf(result)).toContain('MULTIPLE_OUTPUTS');
});

test('a call with default voice processing loses nothing to it', async ({ measure }) => {
  const result = await measure(
    aCase('default-call', { signal: { clicks: 10 }, budget: { lostPercent: 10 }, trace: 'off' }),
  );
  expect(result).toMatchObject({ status: 'passed', arrivalsMs: [expect.any(Number)] });
  expect(result.runs[0].call).toMatchObject({ codec: 'opus', sentSound: true });
});

test('monitoring over backing music loses no click', UNTIMED, async ({ measure }) => {
  expect(await measure(aCase('backing', { signal: { clicks: 12 } }))).toMatchObject({
    lostPercent: 0,
    arrivalsMs: [expect.any(Number)],
  });
});

test("a self-view's latency is never given as the call's", UNTIMED, async ({ measure }) => {
  const result = await measure(
    aCase('preview', { arrival: 'first', signal: { clicks: 3 }, trace: { detail: 'peaks' } }),
  );
  expect(result).toMatchObject({
    endToEndMs: { count: 3 },
    internalMs: null,
    reasons: { internalMs: expect.stringContaining('several streams') },
  });
});

test('a page that picks its speaker from the list is heard', UNTIMED, async ({ measure }) => {
  expect((await measure(aCase('devices', { trace: 'off', arrival: 'first' }))).endToEndMs.count).toBe(6);
});

// With one path only, `arrival: first` saves the wait for a later one.
const relayed = { network: { delayMs: 200 }, arrival: 'first', signal: { clicks: 3 }, trace: 'off' };

test('a call that is signalled with callbacks goes through the relay', UNTIMED, async ({ measure }) => {
  expect((await measure(aCase('callbacks', relayed))).endToEndMs.min).toBeGreaterThan(200);
});

test(
  "a second tab receives the app's own call through the relay, and the methods keep their errors",
  UNTIMED,
  async ({ measure }) => {
    const result = await measure(
      page('call.html', { steps: [{ click: '#call' }], receiver: { steps: [{ click: '#join' }] } }, relayed),
    );
    expect(result.endToEndMs.min).toBeGreaterThan(200);
    expect(result.runs[0].relay.forwarded).toBeGreaterThan(20);
    expect(readJson(result.dir, 'recording.json').pageLog).toContain(
      'console.log: addIceCandidate 1 InvalidStateError TypeError OperationError TypeError',
    );
  },
);

test('a delay of 12 s is called that, and not silence', UNTIMED, async ({ measure }) => {
  const { error } = await measure(mode('plain&delayMs=12000', {}, { runs: 5 }));
  expect(error).toEqual({ code: 'LIMIT_EXCEEDED', message: expect.stringMatching(/came out after 12\.\d s/) });
});
