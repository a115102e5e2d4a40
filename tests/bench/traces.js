import { appendFileSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { max, median, min } from 'simple-statistics';
import { CleanUp } from '../../dist/common/clean-up.js';
import { Faults } from '../../dist/common/faults.js';
import { launchOptionsOf, startChromium } from '../../dist/environment/targets/chromium/chromium.js';
import { onNewRig } from '../../dist/environment/targets/site.js';
import { judgeRecording } from '../../dist/judge/verdict/judge.js';
import { DEFAULT, inChild, measure, print, timed } from './support.js';

export async function analysis(dir) {
  for (const format of ['json', 'protobuf', 'off']) {
    const { recording, audioS } = await measure(dir, { ...DEFAULT, durationS: 60, trace: { format } });
    const timesS = [];
    while (timesS.length < 5) timesS.push((await timed(() => judgeRecording(recording))).wallS);
    print(`Analysis over real time, trace: ${format}`, Math.round(audioS / median(timesS)));
  }
}

/** A real trace, repeated later and later until the file is as large as asked. */
function writeLongTrace(file, bytes) {
  const source = new URL('../fixtures/traces/webaudio.json.gz', import.meta.url);
  const events = JSON.parse(gunzipSync(readFileSync(source))).traceEvents.filter(({ ph }) => ph !== 'M');
  const timesUs = events.map(({ ts }) => ts);
  const spanUs = max(timesUs) - min(timesUs) + 1e6;
  writeFileSync(file, '{"traceEvents":[');
  for (let copy = 0; statSync(file).size < bytes; copy++) {
    const lines = events.map((event) => JSON.stringify({ ...event, ts: event.ts + copy * spanUs }));
    appendFileSync(file, (copy > 0 ? ',\n' : '') + lines.join(',\n'));
  }
  appendFileSync(file, ']}');
}

export async function bigTrace(dir) {
  const file = path.join(dir, 'trace.json');
  for (const sizeMb of [100, 1000]) {
    writeLongTrace(file, sizeMb * 1e6);
    const { value, wallS } = await timed(() => inChild('analyze', file));
    const speed = Math.round(statSync(file).size / 1e6 / wallS);
    print(`A ${sizeMb} MB JSON trace (${value.readings} readings)`, `${speed} MB/s, peak ${value.peakMb} MB`);
  }
}

export async function segments() {
  const cleanUp = new CleanUp();
  try {
    const { started } = await onNewRig({ faults: new Faults(), cleanUp }, (site) =>
      startChromium(launchOptionsOf({ browser: { args: [] } }), site),
    );
    const page = await started.browser.newPage();
    await started.settle();
    await page.evaluate(() => setInterval(() => performance.mark('tick'), 50));
    const { tracing } = started;
    await tracing.setWatchEvent('blink.user_timing', 'tick', () => undefined);
    await sleep(15_000);
    await tracing.cancelWatchEvent();
    const { gapsMs, watchDelaysMs } = tracing.getCollectionReport();
    const spread = (valuesMs) => `median ${Math.round(median(valuesMs))}, highest ${Math.round(max(valuesMs))}`;
    print('Gap between segments, ms', spread(gapsMs));
    print('Watch delay, ms', spread(watchDelaysMs));
  } finally {
    await cleanUp.run();
  }
}
