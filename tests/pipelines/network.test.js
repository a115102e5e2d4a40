import { median } from 'simple-statistics';
import { clicksOf, codesOf, expect, test } from '../support/test.js';

const call = (more) => ({ pipeline: 'network', runs: 1, output: { type: 'element' }, ...more });

test('100 ms of relay delay adds 100 ms, in the network stage', async ({ measure }) => {
  // The jitter buffer rests at another depth in each call, which scatters the runs by about 10 ms. Hence so many.
  const result = await measure(
    call({ runs: 20, signal: { clicks: 3 }, network: { delayMs: 100 }, compare: { set: { network: { delayMs: 0 } } } }),
  );
  expect(Math.abs(result.comparison.addedMs - 100)).toBeLessThanOrEqual(15);
  const network = result.stages.find(({ name }) => name === 'network');
  expect(network).toEqual({ name: 'network', ms: expect.closeTo(100, -1), estimate: false });
  expect(median(result.runs.map((run) => run.call.roundTripMs))).toBeGreaterThanOrEqual(199);
});

for (const [codec, type, payloadType] of [
  [{ name: 'pcmu' }, 'webaudio', '0'],
  [{ name: 'pcma', frameMs: 40 }, 'worklet', '8'],
  [{ name: 'g722' }, 'element', '9'],
  [{ name: 'opus', bitrate: 12_000, fec: false }, 'element', '111'],
  [{ name: 'opus', frameMs: 10, dtx: true }, 'element', '111'],
  [{ name: 'opus', red: true }, 'element', '63'],
]) {
  test(`a call with ${JSON.stringify(codec)} into ${type} is measured`, async ({ measure }) => {
    const result = await measure(call({ codec, output: { type }, signal: { clicks: 10 } }));
    expect(result.error).toBeNull();
    expect(result.endToEndMs.count).toBeGreaterThanOrEqual(5);
    expect(Object.keys(result.runs[0].relay.payloadTypes)).toEqual([payloadType]);
    expect(result.runs[0].call.packetMs).toBe(codec.frameMs ?? 20);
    for (const key of Object.keys(codec))
      expect(result.settings.find((each) => each.key === `codec.${key}`).state).toBe('applied');
  });
}

test('a jitter buffer target is reached before the clicks, and an ignored packet time is reported', async ({
  measure,
}) => {
  const result = await measure(call({ network: { jitterBufferTargetMs: 200 }, codec: { name: 'opus', frameMs: 3 } }));
  expect(result.runs[0].call.jitterBufferMs).toBeGreaterThan(120);
  expect(result.settings.find(({ key }) => key === 'codec.frameMs').state).toBe('ignored');
  expect(codesOf(result)).toContain('SETTING_IGNORED');
});

test('20% loss gives losses and no false reading', async ({ measure }) => {
  const result = await measure(
    call({ codec: { name: 'pcmu' }, network: { lossPercent: 20, delayMs: 150 }, signal: { clicks: 40 } }),
  );
  const { relay } = result.runs[0];
  expect(relay.lost / relay.received).toBeCloseTo(0.2, 1);
  expect(result.lostPercent).toBeGreaterThan(0);
  expect(result.endToEndMs.count).toBeGreaterThan(15);
  // A neighbour's echo would be off by a gap, and the gaps exceed the latency.
  expect(result.endToEndMs.min).toBeGreaterThan(150);
  expect(result.endToEndMs.max).toBeLessThan(2 * result.endToEndMs.min);
});

test('an outage loses its clicks, a spike delays them, and the readings recover', async ({ measure }) => {
  const changes = [
    { atMs: 1500, forMs: 2000, lossPercent: 100 },
    { atMs: 6000, forMs: 3000, delayMs: 300 },
  ];
  const clicks = clicksOf(await measure(call({ network: { changes } })));
  const between = (fromMs, toMs) =>
    clicks.filter(({ atMs }) => atMs >= fromMs && atMs < toMs).map(({ endToEndMs }) => endToEndMs);
  const level = (fromMs, toMs) => median(between(fromMs, toMs).filter(Boolean));
  expect(new Set(between(1600, 3200))).toEqual(new Set([null]));
  // The jitter buffer absorbs as much of the spike as it held, which can be 100 ms.
  expect(level(6300, 8800) - level(0, 1400)).toBeGreaterThan(200);
  const lastMs = clicks.findLast(({ endToEndMs }) => endToEndMs).endToEndMs;
  expect(level(6300, 8800) - lastMs).toBeGreaterThan(150);
});

test('total loss, a call that cannot connect and an unknown codec each end with their own error', async ({
  measure,
}) => {
  expect((await measure(call({ network: { lossPercent: 100 } }))).error.code).toBe('MEDIA_NOT_FLOWING');
  const blocked = {
    args: [
      '--force-webrtc-ip-handling-policy=disable_non_proxied_udp',
      '--webrtc-ip-handling-policy=disable_non_proxied_udp',
    ],
  };
  expect((await measure(call({ browser: blocked }))).error?.code).toBe('CALL_NOT_CONNECTED');
  expect((await measure(call({ codec: { name: 'speex' } }))).error.message).toMatch(/Supported codecs: opus.*pcmu/);
});
