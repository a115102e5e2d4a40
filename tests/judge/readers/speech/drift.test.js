import { delayed, judgedPassage, NOISE, SPEECH } from '../../../support/passages.js';
import { clicksOf, expect, test } from '../../../support/test.js';

const looped = (sound, lengthS) => Float32Array.from({ length: 48_000 * lengthS }, (_, i) => sound[i % sound.length]);

/** As a player gives it that starts `lagMs` late, and runs at this speed. */
const atSpeed = (speed, lagMs) => (input) =>
  input.map((_, i) => {
    const at = (i - 48 * lagMs) * speed;
    const [before, after] = [input[Math.floor(at)] ?? 0, input[Math.floor(at) + 1] ?? 0];
    return before + (after - before) * (at % 1);
  });

for (const [percent, sound] of [
  [0.05, SPEECH],
  [0.5, SPEECH],
  [-1.3, SPEECH],
  [2, SPEECH],
  [0.3, NOISE],
  [-2, NOISE],
]) {
  test(`${sound === NOISE ? 'noise' : 'speech'} that runs ${percent}% slow loses nothing, and gives its drift`, async ({
    dir,
  }) => {
    const speed = 1 - percent / 100;
    const result = await judgedPassage(dir, atSpeed(speed, 300), { sound, played: looped(sound, 11) });
    expect(result).toMatchObject({ error: null, lostPercent: 0, dropouts: 0, steps: [] });
    expect(result.driftMsPerMinute).toBeCloseTo(60_000 * (1 / speed - 1), -0.5);
    for (const { frame, endToEndMs } of clicksOf(result))
      expect(endToEndMs).toBeCloseTo(300 + (frame / 48 + 200) * (1 / speed - 1), 0);
  });
}

test('a call that drifts is followed behind its sidetone', async ({ dir }) => {
  const through = (input) => delayed(input, 70, 0.3, atSpeed(0.99, 400)(input));
  const result = await judgedPassage(dir, through, { seen: { traits: { hasCall: true } } });
  expect(result.arrivalsMs).toEqual([70, expect.closeTo(440, -1.3)]);
  expect(result.lostPercent).toBeLessThan(5);
});

for (const [speed, words, lagMs = 900] of [
  [44_100 / 48_000, /8\.1% slow, at 0\.919 times its speed, as when sound of 48000 Hz is played at 44100 Hz/],
  [48_000 / 44_100, /8\.\d% fast.*44100 Hz is played at 48000 Hz/],
  [0.95, /(4\.9|5|5\.1)% slow/],
  // A few windows of this one match other words by chance.
  [0.96, /(3\.9|4|4\.1)% slow/, 100],
]) {
  test(`sound at ${speed.toFixed(3)} times its speed is named, with the ratio`, async ({ dir }) => {
    const { error } = await judgedPassage(dir, atSpeed(speed, lagMs), { tailMs: 2000 });
    expect(error).toEqual({ code: 'CLOCK_RATE_WRONG', message: expect.stringMatching(words) });
  });
}
