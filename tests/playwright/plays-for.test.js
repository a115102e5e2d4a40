import { refusedBounds } from '../../harness/playwright/plays-for.js';
import { scenarioOf } from '../../harness/playwright/test-scenario.js';
import { inlineScenario } from '../../harness/scenario/load.js';
import { errorOf, expect, test } from '../support/test.js';

const BUDGET = { firstSoundMs: { max: 900 }, clippedMs: { p50: 40 }, echoDb: -40 };
const CALL = { signal: { source: 'speech' }, endpoints: 2 };
const textsOf = (options, budget, result = {}) =>
  refusedBounds(scenarioOf('a', options, true), result, budget).map(({ text }) => text);

test('`playsFor` gives a test the scenario that a budget gives a file', () => {
  const inFile = inlineScenario('a', { ...CALL, name: 'a', pipeline: 'page', budget: BUDGET });
  const playsFor = Object.keys(BUDGET).reverse();
  expect(scenarioOf('a', { ...CALL, playsFor }, true)).toEqual({ ...inFile, budget: {} });
  expect(textsOf({ ...CALL, playsFor }, BUDGET)).toEqual([]);
});

test('a bound on a figure that was not played for is refused with the key to add', async () => {
  expect(textsOf(CALL, BUDGET).map((text) => /playsFor: \['(\w+)'\]/.exec(text)[1])).toEqual(Object.keys(BUDGET));
  const { firstSoundMs } = BUDGET;
  expect(textsOf({}, { firstSoundMs }, { firstSoundMs: { max: 1 } })).toEqual([]);
  expect(textsOf({ during: [{ atMs: 0, click: 'a', expect: 'sound' }] }, { recoveryMs: { max: 1 } })).toEqual([]);
  expect(textsOf({}, { echoDb: -40 })).toEqual([expect.stringContaining('"endpoints: 2"')]);
  for (const playsFor of ['clippedMs', ['endToEndMs'], [undefined]])
    expect((await errorOf(() => scenarioOf('a', { playsFor }, true))).message).toContain('playsFor');
});
