import { median } from 'simple-statistics';
import { calibrate, KNOWN_DELAY_MS } from '../../dist/cli/calibration.js';
import { formatInterval, signed } from '../../dist/verdict/wording.js';
import { DEFAULT, inChild, measure, print, SMALL, writeScenario } from './support.js';

export async function speed(dir) {
  const takes = [];
  while (takes.length < 5) takes.push(await measure(dir, DEFAULT));
  const middle = (figure) => median(takes.map(figure)).toFixed(2);
  print('Browser', takes[0].result.environment.browser);
  print(
    'Default baseline, launch included, s',
    middle(({ wallS }) => wallS),
  );
  print(
    'Seconds a reading',
    middle(({ wallS, result }) => wallS / result.endToEndMs.count),
  );
  print(
    'Wall time over audio time',
    middle(({ wallS, audioS }) => wallS / audioS),
  );
}

export async function memory(dir) {
  for (const runs of [5, 50]) {
    const { peakMb, readings } = await inChild('measure', dir, { ...DEFAULT, runs });
    print(`Peak memory, ${runs} runs (${readings} readings), MB`, peakMb);
  }
}

export async function soak(dir) {
  for (const durationS of [36, 360]) {
    const output = { changes: [{ atMs: 750 * durationS, delayMs: 3 }] };
    const { peakMb, readings, internalReadings, steps } = await inChild('measure', dir, {
      ...DEFAULT,
      durationS,
      output,
    });
    print(`Peak memory, ${durationS} s (${readings} readings, ${internalReadings} traced), MB`, peakMb);
    const found = steps.map(({ atMs, sizeMs }) => `${sizeMs} ms at ${(atMs / 1000).toFixed(1)} s`);
    print(`Steps found, with 3 ms injected at ${0.75 * durationS} s`, found.join('; ') || 'none');
  }
}

export async function accuracy() {
  const { errorsMs } = await calibrate();
  print(`Error against a known ${KNOWN_DELAY_MS} ms, in each run, ms`, errorsMs.join(', '));
}

export async function tracing(dir) {
  const traced = { ...SMALL, runs: 24, signal: { clicks: 3 } };
  const untraced = writeScenario(dir, { ...traced, trace: { format: 'off' } });
  const { result } = await measure(dir, { ...traced, compare: { with: untraced } });
  const { addedMs, interval } = result.comparison;
  print('Change that tracing causes, ms', `${signed(addedMs)} (95% interval: ${formatInterval(interval)})`);
}
