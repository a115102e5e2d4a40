import { median } from 'simple-statistics';
import { goal } from './goal.js';
import { calibrate, KNOWN_DELAY_MS } from '../../dist/cli/calibration.js';
import { formatInterval, signed } from '../../dist/judge/verdict/wording.js';
import { DEFAULT, inChild, measure, print, SMALL, writeScenario } from './support.js';

export async function memory(dir) {
  for (const runs of [5, 50]) {
    const { peakMb, readings } = await inChild('measure', dir, { ...DEFAULT, runs });
    print(`Peak memory, ${runs} runs (${readings} readings), MB`, peakMb);
  }
}

export async function relay(dir) {
  for (const delayMs of [40, 100]) {
    const network = { delayMs: 20 };
    const { result } = await measure(dir, {
      pipeline: 'network',
      network: { ...network, delayMs: 20 + delayMs },
      runs: 10,
      signal: { clicks: 3 },
      trace: 'off',
      compare: { set: { network } },
    });
    const { addedMs, interval } = result.comparison;
    print(
      `${delayMs} ms added on the link, 10 runs against 10, ms`,
      `${signed(addedMs)} (95% interval: ${formatInterval(interval)})`,
    );
    goal('  Outside the interval by', Math.max(0, interval.low - delayMs, delayMs - interval.high), { most: 0 });
  }
}

export async function accuracy() {
  const { errorsMs } = await calibrate();
  print(`Error against a known ${KNOWN_DELAY_MS} ms, in each run, ms`, errorsMs.join(', '));
  goal('The median error, ms', Math.abs(median(errorsMs)), { most: 0.021 });
}

export async function tracing(dir) {
  const traced = { ...SMALL, runs: 24, signal: { clicks: 3 } };
  const untraced = writeScenario(dir, { ...traced, trace: { format: 'off' } });
  const { result } = await measure(dir, { ...traced, compare: { with: untraced } });
  const { addedMs, interval } = result.comparison;
  print('Change that tracing causes, ms', `${signed(addedMs)} (95% interval: ${formatInterval(interval)})`);
}

export async function engines(dir) {
  for (const engine of ['chromium', 'firefox', 'webkit']) {
    const plain = { ...DEFAULT, browser: { engine }, runs: 8, signal: { clicks: 3 }, trace: 'off' };
    const { result } = await measure(dir, {
      ...plain,
      output: { delayMs: 50 },
      compare: { set: { output: { delayMs: 0 } } },
    });
    const { addedMs, referenceMs } = result.comparison;
    const scatterMs = referenceMs.max - referenceMs.min;
    print(
      `${engine} ${result.environment.browser}, 8 runs, ms`,
      `median ${referenceMs.p50}, from ${referenceMs.min} to ${referenceMs.max}`,
    );
    goal('  50 ms added reads as', addedMs, { least: Math.floor(50 - scatterMs), most: Math.ceil(50 + scatterMs) });
  }
}
