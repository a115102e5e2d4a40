import { aVideoCall, expect, test, UNTIMED } from '../../support/test.js';

test('a late picture is found on a canvas that mirrors, crops and tints it, beside two self-views', async ({
  measure,
}) => {
  const result = await measure(aVideoCall({ pictureMs: 600, redraw: 1 }, { budget: 'lip-sync' }));
  expect(result).toMatchObject({ error: { code: 'OVER_BUDGET' }, video: { screen: 'canvas#tile' } });
  expect(result.videoMs.min).toBeGreaterThan(600);
  expect(Math.abs(result.lipSyncMs.p50 - (result.videoMs.p50 - result.endToEndMs.p50))).toBeLessThan(50);
});

test('a self-view is never judged, even when it is named', UNTIMED, async ({ measure }) => {
  const result = await measure(aVideoCall({ far: 0 }, { video: '#preview' }));
  expect(result).toMatchObject({ error: { code: 'NO_PICTURE' }, videoMs: null, endToEndMs: expect.any(Object) });
  expect(result.error.message).toContain('self-view is in canvas#preview');
});
