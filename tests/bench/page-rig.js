import { median } from 'simple-statistics';
import { calibrate } from '../../dist/cli/calibration.js';
import { mediansByRun } from '../../dist/judge/readings/measurement.js';
import { aCase } from '../support/test.js';
import { goal } from './goal.js';
import { measure, print } from './support.js';
import { processors } from './tap.js';

export async function pageRig(dir) {
  process.env.AUDIO_LATENCY_RIG = 'page';
  try {
    const { errorsMs } = await calibrate();
    print('Error against a known delay, in each run, ms', errorsMs.join(', '));
    goal('The median error, ms', Math.abs(median(errorsMs)), { most: 0.021 });
    const turns = { turns: [{ say: 'Hello there.' }], conversation: { pauseMs: 500 }, runs: 5 };
    for (const [label, figure, keysAt] of [
      [
        "a call's link",
        'endToEndMs',
        (ms) => ({ pipeline: 'network', endpoints: 2, signal: { clicks: 3 }, network: { delayMs: 20 + ms } }),
      ],
      ["an agent's answer", 'responseMs', (ms) => aCase(`manners?waitMs=${400 + ms}`, turns)],
    ]) {
      const runsMs = [];
      for (const ms of [0, 100]) runsMs.push(mediansByRun((await measure(dir, keysAt(ms))).result.runs, figure));
      const scatterMs = Math.ceil(Math.max(...runsMs.map((each) => Math.max(...each) - Math.min(...each))));
      goal(`100 ms added to ${label} reads as`, median(runsMs[1]) - median(runsMs[0]), {
        least: 100 - scatterMs,
        most: 100 + scatterMs,
      });
    }
    await processors(dir);
  } finally {
    delete process.env.AUDIO_LATENCY_RIG;
  }
}
