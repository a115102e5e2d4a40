import { expect, test, UNTIMED } from '../../support/test.js';

const codec = (settings, more) => ({ pipeline: 'codec', codec: settings, runs: 1, output: 'element', ...more });

test('120 ms frames read clearly above 10 ms frames, and both are read back', async ({ measure }) => {
  const [short, long] = [
    await measure(codec({ frameMs: 10, bitrate: 32_000 })),
    await measure(codec({ frameMs: 120 })),
  ];
  expect(long.endToEndMs.p50 - short.endToEndMs.p50).toBeGreaterThan(60);
  expect(short.runs[0].codec).toMatchObject({ frameMs: 10, bitrate: 32_000 });
  expect(long.runs[0].codec).toMatchObject({ frameMs: 120 });
  const codecMs = ({ stages }) => stages.find(({ name }) => name === 'codec').ms;
  expect(Math.abs(codecMs(long) - codecMs(short) - 110)).toBeLessThan(10);
});

for (const [settings, type, readBack] of [
  [{ frameMs: 2.5, application: 'lowdelay', complexity: 2 }, 'worklet', { frameMs: 2.5, lookaheadMs: 2.5 }],
  [{ fec: true, dtx: true, application: 'voip' }, 'webaudio', { lookaheadMs: 6.5 }],
  [{ name: 'pcm' }, 'webaudio', { chunks: 0 }],
]) {
  test(`${JSON.stringify(settings)} into ${type} is measured`, UNTIMED, async ({ measure }) => {
    const result = await measure(codec(settings, { runs: 1, output: { type }, signal: { clicks: 10 }, trace: 'off' }));
    expect(result.error).toBeNull();
    expect(result.endToEndMs.count).toBeGreaterThanOrEqual(5);
    expect(result.runs[0].codec).toMatchObject(readBack);
    expect(result.settings.filter(({ state }) => state === 'ignored')).toEqual([]);
  });
}

test('an unsupported codec is told the supported ones', UNTIMED, async ({ measure }) => {
  expect((await measure(codec({ name: 'speex' }))).error).toEqual({
    code: 'CODEC_UNSUPPORTED',
    message: expect.stringMatching(/Supported codecs: opus.*pcm/),
  });
});
