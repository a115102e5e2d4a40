import { methodsOf } from '../../../harness/record/loop/choices.js';
import { speechScenario, withoutChanges } from '../../../harness/record/loop/speech-part.js';
import { inlineScenario } from '../../../harness/scenario/load.js';
import { definitionOf } from '../../../harness/scenario/portable.js';
import { errorOf, expect, loadScenario, test } from '../../support/test.js';

const PAGE = { name: 'a', pipeline: 'page', page: 'http://localhost/' };
const aPage = (keys) => inlineScenario('a', { ...PAGE, ...keys });
const namesOf = async (scenario) => (await methodsOf(scenario)).map(({ name }) => name).join();

test("a user's page also hears speech, unless it names its signal or is played no clicks", async ({ write }) => {
  for (const [keys, names] of [
    [{}, 'clicks,speech'],
    [{ signal: { clicks: 3, seed: 2 } }, 'clicks,speech'],
    [{ tap: true }, 'clicks,speech,tap'],
    [{ budget: { dropouts: 2, intelligibility: { min: 0.8 } } }, 'clicks,speech'],
    [{ signal: 'click' }, 'clicks'],
    [{ signal: { source: 'clap' } }, 'clicks'],
    [{ video: true }, 'speech'],
    [{ trigger: { press: 'a' } }, 'trigger'],
    [{ tap: 'only' }, 'tap'],
    [{ pipeline: 'baseline', page: undefined }, 'clicks'],
  ]) {
    expect(await namesOf(aPage(keys)), JSON.stringify(keys)).toBe(names);
    expect(await namesOf(loadScenario(write('a.json', { ...PAGE, ...keys })).scenario)).toBe(names);
  }
  expect((await errorOf(() => methodsOf(aPage({ signal: 'click', budget: { dropouts: 2 } })))).code).toBe(
    'SIGNAL_INVALID',
  );
});

test('to a baseline, such a page is still one of clicks', () => {
  expect(definitionOf(aPage())).toEqual(definitionOf(aPage({ signal: 'click' })));
});

test('the speech is one short run, whatever the clicks go through', async () => {
  const network = { delayMs: 50, changes: [{ atMs: 60_000, lossPercent: 100 }] };
  const scenario = aPage({ network, durationS: 100, runs: 2, during: [{ atMs: 1000, visibility: 'hidden' }] });
  expect(speechScenario(scenario)).toMatchObject({
    runs: 1,
    during: undefined,
    durationS: undefined,
    network: { delayMs: 50, changes: undefined },
  });
  const relay = await withoutChanges(async () => ({ begin: async (atMs) => atMs }))(0);
  expect(await relay.begin(5)).toBe(Infinity);
  expect((await methodsOf(scenario))[1].sound).toHaveLength(5.5 * 48_000);
});

test('it is left out where no click came', async () => {
  const [, speech] = await methodsOf(aPage());
  expect(speech.ownRuns({ mediansMs: [80], isHopeless: false }).planned()).toBe(1);
  expect(speech.ownRuns({ mediansMs: [], isHopeless: false })).toBeUndefined();
});
