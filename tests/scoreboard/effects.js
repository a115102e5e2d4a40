// What an app may do to a sound that passes through it: what breaks it, and what does not.
import { peakOf } from '../../harness/sound/dsp/level.js';
import { frames } from '../support/conversations.js';
import { any, atLevel, between, crackling, gainOf, hiss, levelDbOf, mixed, msOf, shaped } from './sounds.js';

/** A Butterworth section, from the Audio EQ Cookbook. */
export function filtered(sound, type, hz) {
  const turn = (2 * Math.PI * hz) / 48_000;
  const [cos, alpha, sign] = [Math.cos(turn), Math.sin(turn) / Math.SQRT2, type === 'lowpass' ? 1 : -1];
  const b = (1 - sign * cos) / 2;
  let [x1, x2, y1, y2] = [0, 0, 0, 0];
  return sound.map((x) => {
    const y = (b * (x + 2 * sign * x1 + x2) + 2 * cos * y1 - (1 - alpha) * y2) / (1 + alpha);
    [x1, x2, y1, y2] = [x, x1, y, y1];
    return y;
  });
}

/** `other`, this far under the sound. */
export const under = (sound, other, db) =>
  mixed(msOf(sound), [
    [0, sound],
    [0, atLevel(other, levelDbOf(sound) + db)],
  ]);

const tone = (ms, hz, wave = Math.sin) => shaped(ms, (s) => wave(2 * Math.PI * hz * s));
const sawtooth = (angle) => ((angle / Math.PI) % 2) - 1;

export function overdriven(sound, random) {
  const [drive, bend] = [
    between(random, 5, 20) / peakOf(sound),
    any(random, [Math.tanh, (level) => Math.max(-1, Math.min(1, level))]),
  ];
  return sound.map((sample) => 0.3 * bend(drive * sample));
}

function compressed(sound) {
  const knee = gainOf(levelDbOf(sound) - 15);
  let level = knee;
  return sound.map((sample) => {
    level += (Math.abs(sample) - level) / frames(Math.abs(sample) > level ? 3 : 150);
    return 3 * sample * Math.min(1, knee / level) ** 0.75;
  });
}

/** Early reflections that thicken into a tail of about a second. */
function reverberant(sound, random) {
  const echoesMs = Array.from({ length: 40 }, () => between(random, 15, 600));
  const parts = echoesMs.map((ms) => [
    ms,
    sound.map((sample) => any(() => ms % 1, [-0.12, 0.12]) * Math.exp(-ms / 150) * sample),
  ]);
  return mixed(msOf(sound), [[0, sound], ...parts]);
}

/** Each has the faults that may name it, the figures that it must give, and what it makes of a sound. */
export function damages({ random, sounds }) {
  const added = (other) => ({
    says: 'ADDED_SOUND',
    of: (sound) => under(sound, other(msOf(sound)), between(random, -14, -6)),
  });
  const [periodMs, goneShare] = [between(random, 120, 300), between(random, 1 / 3, 1 / 2)];
  return {
    hum: added((ms) => tone(ms, any(random, [50, 60, 100, 120]), any(random, [Math.sin, sawtooth]))),
    hiss: added((ms) => hiss(random, ms)),
    whine: added((ms) => tone(ms, between(random, 1000, 9000))),
    'a song over it': added((ms) => any(random, sounds.music)(random, ms)),
    overdriven: { says: 'DISTORTED', figures: { dropouts: [0, 0] }, of: (sound) => overdriven(sound, random) },
    muffled: {
      says: 'MUFFLED',
      of: (sound, hz = between(random, 400, 700)) => filtered(sound, 'lowpass', hz),
    },
    chopped: {
      says: ['SIGNAL_LOST', 'DROPOUTS'],
      lostPercent: [100 * goneShare, 12],
      of: (sound) => shaped(msOf(sound), (s, i) => (((1000 * s) / periodMs + 0.5) % 1 < goneShare ? 0 : sound[i])),
    },
    stuttering: {
      says: ['SIGNAL_LOST', 'DROPOUTS', 'CRACKLING'],
      of: (sound) => sound.map((sample, i) => (i % 8192 < 6144 ? sample : sound[i - 2048])),
    },
    ticking: { says: 'CRACKLING', of: (sound) => sound.map((sample) => (random() < 0.0003 ? 0.6 : sample)) },
    // It is a little fast too.
    'badly joined': { says: ['CRACKLING', 'DROPOUTS', 'CLOCK_RATE_WRONG'], of: crackling },
  };
}

export function treatments({ random }) {
  return {
    'a telephone': (sound) => filtered(filtered(filtered(sound, 'highpass', 300), 'lowpass', 3400), 'lowpass', 3400),
    compressed,
    reverberant: (sound) => reverberant(sound, random),
    'comfort noise': (sound) => under(sound, hiss(random, msOf(sound)), between(random, -45, -30)),
  };
}
