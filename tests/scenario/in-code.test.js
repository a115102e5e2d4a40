import { scenarioOf } from '../../harness/playwright/test-scenario.js';
import { inlineScenario } from '../../harness/scenario/load.js';
import { definitionOf } from '../../harness/scenario/portable.js';
import { errorOf, expect, loadScenario, test } from '../support/test.js';

const [mute, unmute] = [async () => 'mute', async () => 'unmute'];

test("a test's functions keep their steps, and are no part of its definition", () => {
  const during = [
    { atMs: '2 s', do: unmute, expect: 'sound' },
    { atMs: 500, do: mute },
  ];
  const scenario = scenarioOf('a', { during }, true);
  expect(scenario.during).toEqual([
    { atMs: 500, do: mute },
    { atMs: 2000, do: unmute, expect: 'sound' },
  ]);
  expect(definitionOf(scenario).during).toEqual([{ atMs: 500 }, { atMs: 2000, expect: 'sound' }]);
  const recorder = scenarioOf('a', { records: { stop: '#stop', from: mute } }, true);
  expect([recorder.records.from, definitionOf(recorder).records]).toEqual([mute, { stop: '#stop' }]);
});

test('a function is refused beside another action, as text, and in a file', async ({ write }) => {
  const messageOf = async (step) =>
    (await errorOf(() => scenarioOf('a', { during: [{ atMs: 0, ...step }] }, true))).message;
  expect(await messageOf({ do: mute, click: '#a' })).toContain('must have exactly one of');
  expect(await messageOf({ do: 'mute' })).toContain('"during[0].do" must be a function, but is "mute"');
  const file = write('a.json', { pipeline: 'page', page: 'http://localhost/', during: [{ atMs: 0, do: 'mute' }] });
  expect((await errorOf(() => loadScenario(file))).message).toContain('"during[0].do" is not a known key');
});

test('what a budget makes a scenario play is settled as it is read', () => {
  const playsFor = (budget) => inlineScenario('a', { name: 'a', pipeline: 'page', budget }).playsFor;
  expect(playsFor({ clippedMs: { p50: 40 }, warn: { firstSoundMs: { max: 900 } } })).toEqual([
    'firstSoundMs',
    'clippedMs',
  ]);
  expect(playsFor({ endToEndMs: { p50: 90 } })).toBeUndefined();
});
