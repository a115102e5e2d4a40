// Made-up apps, each of which gives a take as a test would record it. No two takes are the same: the latency, the times
// of the steps, noise, phase and reverb all vary, and the machine stalls.
import { seededRandom } from '../../../harness/common/random.js';
import { spanOf } from '../../../harness/sound/dsp/samples.js';
import { confirmed } from '../../../harness/sound/snapshots/compare.js';
import { decodeSnapshot, encodeSnapshot } from '../../../harness/sound/snapshots/snapshot.js';
import { filtered, overdriven, under } from '../../scoreboard/effects.js';
import * as make from '../../scoreboard/sounds.js';
import { frames } from '../../support/conversations.js';
import { mixInto } from '../../support/recordings.js';

const { any, atSpeed, between, chime, mixed, msOf, muted, part, scaled, shaped } = make;
const { voices } = await make.storedSounds();
const joined = (...parts) => Float32Array.from(parts.flatMap((each) => [...each]));

/** Sparse echoes of random sign, which die away in about 1.5 s. */
function reverb(sound, random) {
  const wet = mixInto(new Float32Array(sound.length), sound, 0);
  for (let ms = 10; ms < 900; ms += between(random, 5, 25))
    mixInto(wet, sound, frames(ms), any(random, [-0.2, 0.2]) * Math.exp(-ms / 220));
  return wet;
}

/** Two oscillators that run free, a few cents apart. */
function synth(key, random, ms = 350) {
  const waves = [0.998, 1.002].map((by) => [2 * Math.PI * by * 220 * 2 ** (key / 12), 1.2 * random()]);
  const wave = (s) =>
    waves.reduce((all, [turn, phase]) => all + Math.sin(turn * s + phase) + Math.sin(2 * (turn * s + phase)) / 3, 0);
  return shaped(ms, (s) => 0.1 * Math.min(1, s / 0.005, (ms / 1000 - s) / 0.05) * Math.exp(-3 * s) * wave(s));
}

/** What an app plays. `song` is the same in each take, and `take` is drawn anew. */
export const SOUNDS = {
  ...Object.fromEntries(Object.entries(make.MUSIC).map(([name, music]) => [name, (song) => music(song, 5000)])),
  speech: (song) => make.atLevel(part(joined(any(song, voices), any(song, voices), any(song, voices)), 0, 5000), -22),
  'free oscillators': (song, take) =>
    mixed(
      5000,
      Array.from({ length: 16 }, (_, i) => [300 * i + between(take, 0, 8), synth(Math.floor(20 * song()), take)]),
    ),
  'a random reverb': (song, take) => reverb(make.MUSIC.melody(song, 5000), take),
  'noise drums': (song, take) => {
    const hit = (hz) =>
      filtered(
        shaped(200, (s) => Math.exp(-20 * s) * (take() - 0.5)),
        'lowpass',
        hz,
      );
    const gaps = Array.from({ length: 20 }, () => any(song, [220, 330]));
    let atMs = 0;
    return mixed(
      5000,
      gaps.map((ms) => [(atMs += ms) - gaps[0], hit(any(song, [1500, 9000]))]),
    );
  },
};

/** What a listener would hear as a change, and what the message must say of it. `atMs` is a loud moment. */
export const CHANGES = {
  missing: [/silence|missing/, (sound, atMs) => muted(sound, atMs, atMs + 250)],
  'cut short': [/silence/, (sound, atMs) => muted(sound, atMs)],
  added: [
    /added|does not have|expected silence/,
    (sound, atMs) =>
      mixed(msOf(sound), [
        [0, sound],
        [atMs, chime],
      ]),
  ],
  skips: [/from|sooner/, (sound, atMs) => joined(part(sound, 0, atMs), part(sound, atMs + 400))],
  waits: [/later/, (sound, atMs) => joined(part(sound, 0, atMs), make.silence(400), part(sound, atMs))],
  repeats: [/from/, (sound, atMs) => joined(part(sound, 0, atMs), part(sound, atMs - 500))],
  doubled: [
    /./,
    (sound) =>
      mixed(msOf(sound), [
        [0, sound],
        [170, sound],
      ]),
  ],
  late: [/came \d+ ms later/, (sound) => joined(make.silence(450), sound)],
  louder: [/[5-7] dB louder/, (sound) => scaled(sound, 6)],
  softer: [/[5-7] dB softer/, (sound) => scaled(sound, -6)],
  duller: [/duller/, (sound) => filtered(sound, 'lowpass', 600)],
  faster: [/1[0-4]% faster/, (sound) => atSpeed(sound, 1.12)],
  'at the wrong rate': [/([7-9]|10)% slower/, (sound) => atSpeed(sound, 44.1 / 48)],
  hiss: [/hiss|noisier|another/, (sound, _, random) => under(sound, make.hiss(random, msOf(sound)), -10)],
  overdriven: [/./, (sound, _, random) => overdriven(sound, random)],
  chopped: [/broke up/, (sound) => shaped(msOf(sound), (s, i) => (s % 0.1 < 0.07 ? sound[i] : 0))],
};

/** Each gives its steps, as a label and the wait after it, and what it plays once their times are known. */
export const APPS = {
  'plays to the end': (sound) => ({ steps: [['click on Play', 4000]], play: ([at]) => [[at, part(sound, 0, 3500)]] }),
  'is paused and resumed': (sound, { rewinds, runsOn } = {}) => ({
    steps: ['Play', 'Pause', 'Play'].map((name, i) => [`click on ${name}`, [2600, 900, 1500][i]]),
    play: ([play, pause, resume]) => [
      [play, part(sound, 0, pause - play + (runsOn ? 600 : 0))],
      [resume, part(sound, rewinds ? 0 : pause - play)],
    ],
  }),
  'chimes over its song': (sound, { noChime } = {}) => ({
    steps: [
      ['click on Play', 2600],
      ['click on Ring', 1500],
    ],
    play: ([play, ring]) => [[play, sound], ...(noChime ? [] : [[ring, chime]])],
  }),
  'rings as it hangs up': (sound, { noChime } = {}) => ({
    steps: [
      ['click on Call', 2600],
      ['click on Hang up', 1200],
    ],
    play: ([call, end]) => [[call, part(sound, 0, 1800)], ...(noChime ? [] : [[end + 100, chime]])],
  }),
  'is interrupted': (sound, { fades } = {}) => ({
    steps: [
      ['click on Ask', 2600],
      ['click on Stop', 2200],
    ],
    play: ([ask, stop]) => {
      const next = part(sound, 3000, 4400);
      return [
        [ask, part(sound, 0, stop - ask + 100)],
        [stop + 600, fades ? shaped(msOf(next), (s, i) => next[i] * 0.01 ** s) : next],
      ];
    },
  }),
};

/** Notes that ring on past a pause, as a sequencer's do. */
export const sequencer = (song, take, { rewinds } = {}) => {
  const keys = Array.from({ length: 30 }, () => Math.floor(20 * song()));
  const between = (fromMs, toMs, atMs) =>
    keys.flatMap((key, i) =>
      250 * i >= fromMs && 250 * i < toMs ? [[atMs + 250 * i - fromMs, synth(key, take)]] : [],
    );
  return {
    steps: ['Play', 'Pause', 'Play'].map((name, i) => [`click on ${name}`, [1500, 1000, 1500][i]]),
    play: ([play, pause, resume]) => [
      ...between(0, pause - play, play),
      ...between(rewinds ? 0 : pause - play, 9000, resume),
    ],
  };
};

/** A note for each key, which may ring into the next. */
export const keyboard = (song, take, { third = (note) => note, semitones = 0 } = {}) => {
  const [keys, gapMs] = [Array.from({ length: 5 }, () => Math.floor(20 * song())), any(song, [300, 700])];
  return {
    steps: keys.map((_, i) => [`key ${'ASDFG'[i]}`, i < 4 ? gapMs : 800]),
    play: (times) =>
      times.map((at, i) => [at, i === 2 ? third(synth(keys[i] + semitones, take)) : synth(keys[i], take)]),
  };
};

/** One take of an app. `pan` is how much of it each ear gets. */
export function takeOf({ steps, play }, random, pan = [1]) {
  const [latencyMs, causes, stalls] = [between(random, 5, 70), [], []];
  let atMs = between(random, 30, 150);
  for (const [label, waitMs] of steps) {
    causes.push({ label, ...spanOf(frames(atMs), frames(atMs)) });
    atMs += waitMs + between(random, 20, random() < 0.2 ? 350 : 90);
  }
  // A first sound may wait for a machine that stalls.
  const coldMs = random() < 0.2 ? between(random, 100, 300) : 0;
  if (coldMs) stalls.push(spanOf(causes[0].startFrame, causes[0].startFrame + frames(coldMs)));
  const reactedMs = ({ startFrame }, i) => startFrame / 48 + latencyMs + between(random, 0, 25) + (i ? 0 : coldMs);
  let sound = mixed(atMs, play(causes.map(reactedMs)));
  // A busy machine puts silence in, and all until the next step comes later. Only some of that is seen as a stall.
  for (let holes = any(random, [0, 0, 1, 3]); holes > 0; holes--) {
    const [frame, length] = [frames(between(random, 0, atMs - 100)), frames(any(random, [10, 21, 32]))];
    const endFrame = causes.find(({ startFrame }) => startFrame > frame + length)?.startFrame ?? sound.length;
    const isCarried = sound[endFrame - 1] !== 0;
    sound = sound
      .copyWithin(frame + length, frame, (isCarried ? sound.length : endFrame) - length)
      .fill(0, frame, frame + length);
    if (random() < 0.5) stalls.push(spanOf(frame, frame + length));
  }
  return { ears: pan.map((gain) => sound.map((sample) => gain * sample)), causes, stalls };
}

/** A stored take of an app, and a later one of what it has become. Each gets the song's seed and its own. */
export function takesOf(seed, app, changed = app, pans = []) {
  const [first, later, second] = [app, changed, app].map((each, i) => {
    const random = seededRandom(1000 * seed + i + 1);
    return takeOf(each(seededRandom(seed), random), random, pans[i % 2]);
  });
  return [decodeSnapshot(encodeSnapshot(confirmed(first, second)[0])), later];
}

const playing =
  (app, sound, options, change = (same) => same) =>
  (song, take) => {
    const samples = SOUNDS[sound](song, take);
    return APPS[app](change(samples, make.loudMoment(samples, 1000, 100), take), options);
  };

/** Each has a name, what its message must say if it is broken, and its two takes for a seed. */
export const TRIALS = [
  ...Object.keys(SOUNDS).flatMap((sound) => {
    const trial = (name, says, app, ...how) => ({
      name: `${sound}: ${name}`,
      says,
      takes: (seed) => takesOf(seed, playing(app, sound), playing(app, sound, ...how)),
    });
    const plain = playing('plays to the end', sound);
    return [
      ...Object.keys(APPS).map((app) => trial(app, undefined, app)),
      ...Object.entries(CHANGES).map(([name, [says, change]]) => trial(name, says, 'plays to the end', {}, change)),
      trial(
        'rewinds',
        /^After the second click on Play, expected the sound from [23]\.\d s, and heard it from 0\.[01] s/,
        'is paused and resumed',
        { rewinds: true },
      ),
      trial('runs on', /After the click on Pause, expected silence/, 'is paused and resumed', { runsOn: true }),
      trial('lacks its chime', /After the click on Ring/, 'chimes over its song', { noChime: true }),
      trial('does not ring', /After the click on Hang up.*silence/, 'rings as it hangs up', { noChime: true }),
      trial('fades', /After the click on Stop/, 'is interrupted', { fades: true }),
      {
        name: `${sound}: changes ears`,
        says: /right ear/,
        takes: (seed) =>
          takesOf(seed, plain, plain, [
            [1, 0.2],
            [0.2, 1],
          ]),
      },
    ];
  }),
  ...[
    ['a sequencer', sequencer],
    ['a sequencer rewinds', sequencer, { rewinds: true }, /second click on Play/],
    ['a keyboard', keyboard],
    ['a key is dumb', keyboard, { third: () => make.silence(10) }, /key D.*(silence|missing)/],
    ['a key is softer', keyboard, { third: (note) => scaled(note, -9) }, /key D.*softer/],
    ['a key is a semitone off', keyboard, { semitones: 1 }, /key D.*pitch/],
  ].map(([name, app, options, says]) => ({
    name,
    says,
    takes: (seed) => takesOf(seed, app, (song, take) => app(song, take, options)),
  })),
];
