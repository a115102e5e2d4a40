import { aCase, expect, test, UNTIMED } from '../../support/test.js';

const AGENT = { conversation: { pauseMs: 700 } };
const stateOf = ({ settings }) => settings.filter(({ key }) => key.startsWith('room.')).map(({ state }) => state);

test('a leak comes back to the sender at its level, and the canceller takes it out', async ({ measure }) => {
  const call = { pipeline: 'network', endpoints: 2, runs: 1, room: { leakDb: -12 }, budget: { echoDb: -25 } };
  const plain = await measure(call);
  expect([plain.error.code, stateOf(plain)]).toEqual(['OVER_BUDGET', ['applied', 'applied']]);
  expect(Math.abs(plain.echoDb + 12)).toBeLessThan(2);
  expect((await measure({ ...call, capture: { echoCancellation: true } })).echoDb).toBeLessThan(plain.echoDb - 6);
});

test('a monitor that howls is ended by name', UNTIMED, async ({ measure }) => {
  expect((await measure({ pipeline: 'baseline', room: { leakDb: 6 } })).error.code).toBe('HOWLING');
});

test('ears that are opposed are read, and named', UNTIMED, async ({ measure }) => {
  const result = await measure(aCase('ears?right=-1', { signal: { clicks: 3 }, arrival: 'first' }));
  expect(result).toMatchObject({ error: { code: 'EARS_OPPOSED' }, lostPercent: 0 });
});

test('an agent stops for its own echo', UNTIMED, async ({ measure }) => {
  const keys = { ...AGENT, turns: [{ say: 'Tell me.' }], room: { leakDb: -12 }, budget: { falseStopPercent: 0 } };
  const result = await measure(aCase('manners', keys));
  expect(result).toMatchObject({ error: { code: 'OVER_BUDGET' }, falseStopPercent: 100 });
  expect(result.faults.find(({ code }) => code === 'FALSE_STOP').message).toContain('its own echo');
});

test('an agent cuts into a hesitation', UNTIMED, async ({ measure }) => {
  const keys = { ...AGENT, turns: [{ say: 'Book a table [pause 600 ms] for two.' }], budget: { cutInPercent: 0 } };
  expect(await measure(aCase('manners?waitMs=250', keys))).toMatchObject({ status: 'failed', cutInPercent: 100 });
});
