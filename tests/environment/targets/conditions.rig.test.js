import path from 'node:path';
import { aPage } from '../../support/pages.js';
import { aCase, expect, readJson, test, UNTIMED } from '../../support/test.js';

const changing = (device) => [
  { atMs: 500, unplug: device },
  { atMs: 1500, plug: device, expect: 'sound' },
];
const HIDDEN = [
  { atMs: 1000, visibility: 'hidden' },
  { atMs: 3500, visibility: 'visible' },
];

test(
  'sound that begins with no gesture fails by name, unless the scenario allows it',
  UNTIMED,
  async ({ measure, dir, write }) => {
    const scenario = aPage({ dir, write }, 'autoplay', { plays: path.join(dir, 'song.wav') });
    delete scenario.page.steps;
    expect((await measure({ ...scenario, browser: { autoplay: 'allowed' } })).firstSoundMs.count).toBe(1);
    expect(await measure(scenario)).toMatchObject({
      error: { code: 'NEEDS_GESTURE', message: expect.stringContaining('its AudioContext') },
      firstSoundMs: null,
    });
  },
);

test(
  'a hidden tab loses the sound that animation frames keep going, and the failure says when',
  UNTIMED,
  async ({ measure }) => {
    expect((await measure(aCase('pumped', { rig: 'page', during: HIDDEN }))).error).toEqual({
      code: 'SOUND_STOPPED',
      message: expect.stringContaining('hidden'),
    });
  },
);

test('a beat that a timer schedules ahead is kept in a hidden tab, once a click has let it start', async ({
  measure,
}) => {
  const result = await measure(aCase('metronome', { beat: 120, during: HIDDEN }));
  expect(result).toMatchObject({ error: null, lostPercent: 0 });
});

test('an app that opens the new microphone recovers after its own wait', UNTIMED, async ({ measure }) => {
  const result = await measure(aCase('follows?follows=1', { during: changing('microphone') }));
  expect([result.error, result.recoveryMs.min > 300]).toEqual([null, true]);
});

test('an app that keeps its old microphone never recovers', UNTIMED, async ({ measure }) => {
  // So early that nothing is read first, which must not be taken for a page that never listened.
  const during = changing('microphone').with(0, { atMs: 0, unplug: 'microphone' });
  const result = await measure(aCase('follows', { during }));
  expect([result.status, result.recoveryMs]).toEqual(['unmeasured', null]);
  expect(result.error.code).toBe('SOUND_STOPPED');
});

test(
  'on the page rig, a page is told of each speaker, and chooses the new one by its id',
  UNTIMED,
  async ({ measure }) => {
    const result = await measure(aCase('plugs?followMs=300', { rig: 'page', during: changing('speaker') }));
    expect([result.error, result.recoveryMs.min > 300]).toEqual([null, true]);
    const lists = readJson(result.dir, 'recording.json').pageLog.filter((line) => line.includes('devices:'));
    expect(lists.slice(0, 2).map((line) => line.split('devices:')[1].split(',').length)).toEqual([1, 2]);
  },
);
