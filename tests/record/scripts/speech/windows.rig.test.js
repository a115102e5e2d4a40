import { readFileSync } from 'node:fs';
import { median } from 'simple-statistics';
import { aCase, expect, fixture, MAIN, readJson, test, UNTIMED } from '../../../support/test.js';

test('noise shows the two dropouts a second of a page that has them', MAIN, async ({ measure }) => {
  const result = await measure(aCase('dropouts', { signal: 'noise', trace: 'off' }));
  const gaps = result.runs[0].dropouts.filter(({ lengthMs }) => Math.abs(lengthMs - 30) < 4);
  expect(gaps.length).toBeGreaterThanOrEqual(10);
  expect(median(gaps.slice(1).map(({ atMs }, i) => atMs - gaps[i].atMs))).toBeCloseTo(500, -0.5);
});

test('between two endpoints, speech gets through all voice processing', MAIN, async ({ measure }) => {
  const capture = { echoCancellation: true, noiseSuppression: true, autoGainControl: true };
  const result = await measure({
    pipeline: 'network',
    endpoints: 2,
    capture,
    output: 'element',
    signal: 'speech',
    // In one run of 39 windows, 5% is a single window.
    runs: 2,
    trace: 'off',
    budget: { lostPercent: 5, intelligibility: { min: 0.85 } },
  });
  expect(result).toMatchObject({ error: null, dropouts: expect.any(Number) });
  expect(result.endToEndMs.count).toBeGreaterThan(60);
});

test(
  'a page that asks for video gets a camera that honours it, and its call is measured',
  UNTIMED,
  async ({ measure, write }) => {
    write('common.js', readFileSync(fixture('cases/common.js')));
    const asks = `<script type="module">
    const media = navigator.mediaDevices;
    const listed = (await media.enumerateDevices()).filter(({ deviceId }) => deviceId !== 'default');
    const stream = await media.getUserMedia({ video: { deviceId: { exact: listed.at(-1).deviceId }, width: 640, height: { exact: 360 } } });
    const video = Object.assign(document.createElement('video'), { srcObject: stream, muted: true });
    await video.play();
    const refusal = await media.getUserMedia({ video: { width: { min: 9000 } } }).catch(({ name }) => name);
    console.log(listed.map(({ label }) => label).join(), video.videoWidth, video.videoHeight, refusal);
    stream.getTracks()[0].stop();
  </script>`;
    const url = write('call.html', readFileSync(fixture('cases/video-call.html'), 'utf8') + asks);
    const result = await measure(
      aCase('', { page: { url, steps: [{ click: '#go' }] }, arrival: 'first', signal: { clicks: 3 } }),
    );
    expect(result).toMatchObject({ error: null, endToEndMs: { count: 3 } });
    expect(readJson(result.dir, 'recording.json').pageLog).toContain(
      'console.log: Virtual microphone,Virtual speaker,Virtual camera 640 360 OverconstrainedError',
    );
  },
);
