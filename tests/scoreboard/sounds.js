// What the scoreboard's apps play. All but the voices is drawn from a seed.
import { readdirSync } from 'node:fs';
import { peakOf } from '../../harness/sound/dsp/level.js';
import { convertSound } from '../../harness/sound/signal/convert.js';
import { frames } from '../support/conversations.js';
import { SPEECH } from '../support/passages.js';
import { mixInto } from '../support/recordings.js';
import { fixture } from '../support/test.js';

export const between = (random, least, most) => least + (most - least) * random();
export const any = (random, items) => items[Math.floor(random() * items.length)];
export const gainOf = (db) => 10 ** (db / 20);
export const silence = (ms) => new Float32Array(frames(ms));
export const part = (sound, fromMs, toMs = Infinity) => sound.slice(frames(fromMs), frames(toMs));
export const muted = (sound, fromMs, toMs = Infinity) => sound.slice().fill(0, frames(fromMs), frames(toMs));
export const msOf = (sound) => sound.length / 48;

export function shaped(ms, at) {
  const samples = silence(ms);
  for (let i = 0; i < samples.length; i++) samples[i] = at(i / 48_000, i);
  return samples;
}

export const fadedOut = (sound, ms) =>
  shaped(msOf(sound), (_, i) => sound[i] * Math.min(1, (sound.length - i) / frames(ms)));

export const scaled = (sound, db) => mixInto(new Float32Array(sound.length), sound, 0, gainOf(db));

/** `parts` are pairs of a time in ms and samples. */
export const mixed = (ms, parts) =>
  parts.reduce((mix, [atMs, sound]) => mixInto(mix, sound, frames(atMs)), silence(ms));

export const atSpeed = (sound, speed) =>
  shaped(msOf(sound) / speed, (_, i) => {
    const [before = 0, after = 0] = [sound[Math.floor(i * speed)], sound[Math.floor(i * speed) + 1]];
    return before + (after - before) * ((i * speed) % 1);
  });

/** Each chunk of 100 ms loses its first 30 samples. */
export const crackling = (sound) => shaped(msOf(sound) * (477 / 480), (_, i) => sound[i + 30 * Math.floor(i / 4770)]);

export function levelDbOf(sound) {
  let energy = 0;
  for (let i = 0; i < sound.length; i++) energy += sound[i] ** 2;
  return 10 * Math.log10(energy / sound.length);
}

export const atLevel = (sound, db) => scaled(sound, db - levelDbOf(sound));

const notes = new Map();

/** The same key gives the same samples, as on a sampler. */
function noteOf(name, key, ms, weights, envelope) {
  const turn = (2 * Math.PI * 220 * 2 ** (key / 12)) / 48_000;
  const wave = (i) => weights.reduce((sum, weight, n) => sum + weight * Math.sin(turn * (n + 1) * i), 0);
  if (!notes.has(name + key))
    notes.set(
      name + key,
      shaped(ms, (s, i) => envelope(s) * wave(i)),
    );
  return notes.get(name + key);
}

export const pluck = (key) => noteOf('pluck', key, 900, [1, 0.5, 0.33, 0, 0.2], (s) => 0.16 * Math.exp(-6 * s));
export const organ = (key) =>
  noteOf('organ', key, 420, [1, 0.7, 0.4, 0.3, 0.2, 0.1], (s) => 0.08 * Math.min(1, s / 0.004, (0.42 - s) / 0.05));
const burst = (random, ms, level, decay) => shaped(ms, (s) => level * Math.exp(-decay * s) * (random() - 0.5));
const kick = shaped(250, (s) => 0.4 * Math.exp(-18 * s) * Math.sin(2 * Math.PI * (55 * s - 3 * Math.exp(-30 * s) + 3)));
const anyKey = (random) => Math.floor(20 * random());

function sequence(ms, gapMs, next) {
  const parts = [];
  for (let atMs = 0, i = 0; atMs < ms; atMs += gapMs(), i++) parts.push(...next(i).map((sound) => [atMs, sound]));
  return mixed(ms, parts);
}

export const MUSIC = {
  melody: (random, ms) =>
    sequence(
      ms,
      () => between(random, 120, 320),
      () => [pluck(anyKey(random))],
    ),
  chords: (random, ms) =>
    sequence(
      ms,
      () => between(random, 300, 400),
      (_, root = anyKey(random) - 8) => [0, any(random, [3, 4]), 7].map((step) => organ(root + step)),
    ),
  band(random, ms) {
    const [beatMs, snare] = [between(random, 200, 280), burst(random, 200, 0.5, 25)];
    return sequence(
      ms,
      () => beatMs,
      (i) => [i % 4 === 2 ? snare : kick, burst(random, 60, 0.15, 80), pluck(anyKey(random) - 12)],
    );
  },
};

export const hiss = (random, ms) => shaped(ms, () => 0.3 * (random() - 0.5));
export const chime = shaped(
  700,
  (s) => 0.3 * Math.sin(2 * Math.PI * (s < 0.3 ? 659 : 523) * s) * Math.exp(-4 * (s % 0.3)),
);

export const typing = (random, ms) =>
  sequence(
    ms,
    () => between(random, 60, 180),
    () => [burst(random, 50, 0.5, 150)],
  );

/** The voices and other sounds that rules may be tuned on. `others` are no speech, and each gives `ms` of sound. */
export async function storedSounds() {
  const files = readdirSync(fixture('voices')).filter((name) => name.endsWith('.flac'));
  const voices = await Promise.all(files.map((name) => convertSound(fixture('voices', name), 'speech')));
  return soundsOf([...voices.map(({ samples }) => samples), SPEECH]);
}

/** A natural onset has no one true sample, so each voice is cut where it first reaches a tenth of its peak. */
function spliced(voice) {
  const least = peakOf(voice) / 10;
  return voice.slice(
    ...[voice.findIndex, voice.findLastIndex].map((find) => find.call(voice, (sample) => Math.abs(sample) >= least)),
  );
}

export function soundsOf(voices, others = []) {
  return {
    voices: voices.map(spliced).filter((voice) => msOf(voice) > 2400),
    others: [...Object.values(MUSIC), typing, hiss, ...others],
    music: Object.values(MUSIC),
  };
}

/** A time near `ms` at which the sound is loud, both then and `spanMs` later. */
export function loudMoment(sound, ms, spanMs = 0) {
  const levelAt = (atMs) =>
    Math.min(...[-10, spanMs / 2, spanMs].map((by) => levelDbOf(part(sound, atMs + by, atMs + by + 10))));
  const times = Array.from({ length: 60 }, (_, i) => Math.round(ms) + 10 * i);
  return times.reduce((best, atMs) => (levelAt(atMs) > levelAt(best) ? atMs : best));
}
