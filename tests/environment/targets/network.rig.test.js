import { median } from 'simple-statistics';
import { clicksOf, expect, test, UNTIMED } from '../../support/test.js';

const call = (more) => ({ pipeline: 'network', runs: 1, output: { type: 'element' }, ...more });

for (const [codec, type, payloadType] of [
  [{ name: 'pcma', frameMs: 40 }, 'worklet', '8'],
  [{ name: 'opus', bitrate: 12_000, fec: false, frameMs: 10, dtx: true }, 'webaudio', '111'],
  [{ name: 'opus', red: true }, 'element', '63'],
]) {
  test(`a call with ${JSON.stringify(codec)} into ${type} is measured`, UNTIMED, async ({ measure }) => {
    const result = await measure(call({ codec, output: { type }, signal: { clicks: 8 }, trace: 'off' }));
    expect(result.error).toBeNull();
    expect(result.endToEndMs.count).toBeGreaterThanOrEqual(4);
    expect(Object.keys(result.runs[0].relay.payloadTypes)).toEqual([payloadType]);
    expect(result.runs[0].call.packetMs).toBe(codec.frameMs ?? 20);
    for (const key of Object.keys(codec))
      expect(result.settings.find((each) => each.key === `codec.${key}`).state).toBe('applied');
  });
}

test(
  'a jitter buffer target is reached before the clicks, and an ignored packet time leaves no figure',
  UNTIMED,
  async ({ measure }) => {
    const result = await measure(
      call({
        network: { jitterBufferTargetMs: 200 },
        codec: { name: 'opus', frameMs: 3 },
        signal: { clicks: 3 },
        trace: 'off',
      }),
    );
    expect(result.runs[0].call.jitterBufferMs).toBeGreaterThan(120);
    expect(result.settings.find(({ key }) => key === 'codec.frameMs').state).toBe('ignored');
    expect(result).toMatchObject({ status: 'unmeasured', error: { code: 'SETTING_IGNORED' }, endToEndMs: null });
    expect(result.error.message).not.toContain('jitterBufferTargetMs');
  },
);

test(
  'total loss, a call that cannot connect and an unknown codec each end with their own error',
  UNTIMED,
  async ({ measure }) => {
    expect((await measure(call({ network: { lossPercent: 100 } }))).error.code).toBe('MEDIA_NOT_FLOWING');
    const blocked = {
      args: [
        '--force-webrtc-ip-handling-policy=disable_non_proxied_udp',
        '--webrtc-ip-handling-policy=disable_non_proxied_udp',
      ],
    };
    expect((await measure(call({ browser: blocked }))).error?.code).toBe('CALL_NOT_CONNECTED');
    expect((await measure(call({ codec: { name: 'speex' } }))).error.message).toMatch(/Supported codecs: opus.*pcmu/);
  },
);

test('the relay delays a call, in the network stage; an outage loses its clicks; and a spike delays them', async ({
  measure,
}) => {
  const changes = [
    { atMs: 2000, forMs: 2000, lossPercent: 100 },
    { atMs: 5500, delayMs: 400 },
  ];
  const result = await measure(call({ codec: { name: 'pcmu' }, network: { delayMs: 100, changes }, trace: 'json' }));
  const between = (fromMs, toMs) =>
    clicksOf(result)
      .filter(({ atMs }) => atMs >= fromMs && atMs < toMs)
      .map(({ endToEndMs }) => endToEndMs);
  const level = (fromMs, toMs) => median(between(fromMs, toMs).filter(Boolean));
  expect(level(0, 1800)).toBeGreaterThan(100);
  expect(new Set(between(2000, 3800))).toEqual(new Set([null]));
  // The jitter buffer absorbs as much of the spike as it held, which can be 100 ms.
  expect(level(5800, 9000) - level(0, 1800)).toBeGreaterThan(200);
  const { relay, call: stats } = result.runs[0];
  expect(relay.appliedDelayMs.min).toBeCloseTo(100, -0.5);
  expect(stats.roundTripMs).toBeGreaterThanOrEqual(199);
  expect(result.stages).toContainEqual({
    name: 'network',
    ms: expect.closeTo(relay.appliedDelayMs.mean, 1),
    estimate: false,
  });
});
