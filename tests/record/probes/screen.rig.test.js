import { aCase, expect, fixture, test, UNTIMED } from '../../support/test.js';

const trigger = { press: 'a', times: 3 };

test('captions are timed from the end of their prompt, with no sound from the app', UNTIMED, async ({ measure }) => {
  const keys = {
    turns: ['Hello'],
    conversation: { answerWithinMs: 2500 },
    watch: { selector: '#text', against: 'microphone' },
  };
  const result = await measure(aCase('captions', keys));
  expect(result).toMatchObject({ error: null, screenMs: { count: 1 }, responseMs: null });
  // It waits 700 ms from the last sound that it can hear, which is a little before the last that we can.
  expect(result.screenMs.min).toBeGreaterThan(650);
});

test("a canvas that changes long before its note is early, and a beat's late lamp is late", async ({ measure }) => {
  const early = await measure(aCase('shows?soundMs=300', { trigger, watch: '#canvas' }));
  expect([early.error, early.screenMs.count, early.screenMs.p50 < -200]).toEqual([null, 3, true]);
  const late = await measure(aCase('metronome?lampMs=300', { beat: 120, durationS: 3, watch: '#lamp' }));
  expect([late.error, late.screenMs.p50 > 200]).toEqual([null, true]);
});

test('a change under something else is none', UNTIMED, async ({ measure }) => {
  expect(await measure(aCase('shows', { trigger, watch: '#covered' }))).toMatchObject({
    error: { code: 'SCREEN_UNREAD', message: expect.stringContaining('covered') },
    screenMs: null,
    triggerMs: { count: 3 },
  });
});

test("a film's sound that Web Audio delays is behind its picture", async ({ measure }) => {
  const result = await measure(
    aCase('film?delayMs=400', { plays: fixture('cases/film.webm'), video: true, allow: ['OUT_OF_SYNC'] }),
  );
  expect([result.error, result.lipSyncMs.p50 < -300]).toEqual([null, true]);
});
