// Broken apps, each of which makes some sound that could be taken for the right one.
import { aCase, codesOf, expect, linkProject, outcomesOf, readJson, test, UNTIMED } from '../../support/test.js';

const quick = { signal: { clicks: 3 }, trace: 'off', budget: { endToEndMs: { p50: 400 } } };

test(
  'a call that never connects is not measured at its sidetone, unless that is asked for',
  UNTIMED,
  async ({ measure }) => {
    expect(await measure(aCase('sidetone', quick))).toMatchObject({
      error: { code: 'CALL_NOT_CONNECTED' },
      endToEndMs: null,
    });
    expect((await measure(aCase('sidetone', { ...quick, arrival: 'first' }))).status).toBe('passed');
  },
);

test(
  'a call that is never played is not measured at its sidetone, with or without a network',
  UNTIMED,
  async ({ measure }) => {
    expect(await measure(aCase('sidetone?far=1', { ...quick, network: '4g' }))).toMatchObject({
      error: { code: 'RELAY_BYPASSED', message: expect.stringContaining('never crossed the link') },
      endToEndMs: null,
    });
    expect((await measure(aCase('sidetone?far=1', quick))).error.code).toBe('CALL_BYPASSED');
  },
);

test('a sound that comes out twice is flagged', UNTIMED, async ({ measure }) => {
  const result = await measure(aCase('sidetone?far=2', quick));
  expect(result.arrivalsMs[1] - result.arrivalsMs[0]).toBeCloseTo(600, -1.4);
  expect(codesOf(result)).toContain('SEVERAL_ARRIVALS');
});

test('an agent that only beeps, or that never listens, has not answered', UNTIMED, async ({ measure }) => {
  const asked = { turns: ['Hello'], conversation: { answerWithinMs: 2500, pauseMs: 500 }, trace: 'off' };
  expect((await measure(aCase('no-answer', asked))).error).toEqual({
    code: 'NO_ANSWER',
    message: expect.stringContaining('a beep or a chime'),
  });
  expect((await measure(aCase('no-answer?deaf=1', asked))).error).toEqual({
    code: 'NO_CAPTURE',
    message: expect.stringContaining('never opened the microphone'),
  });
});

test(
  "the fixture refuses a mock microphone, and keeps the project's storage from the second endpoint",
  UNTIMED,
  async ({ dir, write }) => {
    const cookies = [{ name: 'user', value: 'one', domain: 'localhost', path: '/' }];
    const use = {
      storageState: { cookies, origins: [] },
      launchOptions: { args: ['--use-fake-device-for-media-stream'] },
    };
    const project = linkProject(dir, `use: ${JSON.stringify(use)}`);
    write(
      'latency.spec.mjs',
      `import { expect, test } from 'playwright-audio-latency';
    test('storage', async ({ context, audioLatency }) => {
      const receiver = (await audioLatency.openReceiver()).context();
      expect([(await context.cookies()).length, (await receiver.cookies()).length]).toEqual([1, 0]);
    });
    test('mock', ({ audioLatency }) => audioLatency.measure({ turns: [{ say: 'Hello' }] }));`,
    );
    expect((await project.test()).all).toMatch(/✓.*storage/);
    expect(Object.values(outcomesOf(project.reports))).toEqual(['BROWSER_UNSUPPORTED']);
    expect(readJson(project.reports, 'results.json').scenarios[0].error.message).toContain('mock microphone');
  },
);
