import { LatencyError } from '../common/errors.js';
import { inlineScenario } from '../scenario/load.js';
import type { Scenario } from '../scenario/scenario.js';
import { fixtureKeys } from '../scenario/schema.js';
import type { MeasureOptions } from './audio-latency.js';
import { playsForIn } from './plays-for.js';

/** Enough for a 95th percentile from one run. */
const SINGLE_RUN_CLICKS = 20;

/** The scenario that a call of `measure()` stands for. */
export function scenarioOf(
  name: string,
  { playsFor, ...options }: Omit<MeasureOptions, 'name' | 'reopen'>,
  canReopen: boolean,
): Scenario {
  const scenario = {
    ...inlineScenario('measure()', { ...(!canReopen && { runs: 1 }), ...options, name, pipeline: 'page' }),
    playsFor: playsForIn(playsFor),
  };
  if ((scenario.plays ?? scenario.records) && !canReopen)
    throw new LatencyError(
      'SCENARIO_INVALID',
      `measure() must start ${scenario.plays ? 'the sound of `plays`' : 'the recorder'} itself.`,
      'Give `reopen`, a function that starts it.',
    );
  if ('budget' in options)
    throw new LatencyError('SCENARIO_INVALID', 'measure() takes no budget.', 'Give it to toMeetLatencyBudget().');
  const foreign = ['matrix', 'compare'].find((key) => key in options);
  if (foreign)
    throw new LatencyError(
      'SCENARIO_INVALID',
      `measure() takes no ${foreign}.`,
      `It takes: ${Object.keys(fixtureKeys).join(', ')}.`,
    );
  if (canReopen || (scenario.tap === 'only' && scenario.runs === 1)) return scenario;
  if (scenario.runs > 1 || options.retakeS || scenario.regression.needsBaseline || scenario.snapshot) {
    const remedy = 'Give `reopen`, a function that opens the streams afresh.';
    throw new LatencyError(
      'SCENARIO_INVALID',
      'measure() cannot take several runs, take one again, or use a baseline or a snapshot, on streams that stay open.',
      remedy,
    );
  }
  const clicks = options.signal?.clicks === undefined ? SINGLE_RUN_CLICKS : scenario.signal.clicks;
  // A stream that has slipped stays late, so taking its run again would only drop the warning.
  return {
    ...scenario,
    retakeS: 0,
    signal: { ...scenario.signal, clicks },
    regression: { ...scenario.regression, level: 'off' },
  };
}
