// The page at /good/NAME works, and the one at /bad/NAME has the change that changes.mjs names.
import { buttons } from '../controls.js';
import {
  call,
  context,
  DRUMS,
  encoded,
  filter,
  gain,
  jitter,
  noise,
  note,
  oscillator,
  play,
  pluck,
  reverb,
  through,
} from './instruments.js';

const [, side, name] = location.pathname.split('/');
const isBroken = side === 'bad';
const speaker = context.destination;
const HUMAN_S = 0.004;

const load = async (file) => context.decodeAudioData(await (await fetch(file)).arrayBuffer());

/** Calls `sound` for each step, up to a few ms off its beat. */
function sequence(steps, startS, stepS, sound) {
  steps.forEach((step, i) => sound(step, startS + i * stepS + jitter(HUMAN_S), i));
}

function beat(pattern, startS, stepS) {
  sequence(pattern.split(' '), startS, stepS, (hits, atS) => [...hits].forEach((hit) => DRUMS[hit](speaker, atS)));
}

/** Each gets ready, and gives what Play does at a time on the context's clock. */
const APPS = {
  melody() {
    const room = reverb(speaker);
    return (startS) =>
      [3, 5, 7, 10, 12, 10, 7, 3].forEach((pitch, i) => {
        if (!(isBroken && i === 4)) note(room, 'triangle', pitch, startS + i * 0.3, 0.5);
      });
  },
  drums: () => (startS) => beat(`kh h sh h kh ${isBroken ? 'sh' : 'h'} sh h kh kh sh h`, startS, 0.25),
  arpeggio: () => (startS) =>
    sequence([-9, -5, -2, ...(isBroken ? [7, 3] : [3, 7]), 10, 7, 3, -2, -5], startS, 0.28, (pitch, atS) =>
      note(gain(speaker, -4), 'square', pitch, atS, 0.4),
    ),
  async announcement() {
    const [line, speech] = [await call(), await load('/order.wav')];
    return (startS) => {
      play(line, speech, startS, 0, 1.5);
      play(line, speech, startS + 1.5, isBroken ? 1.2 : 1.5);
    };
  },
  rain: () => (startS) =>
    noise(
      filter(gain(speaker, isBroken ? 6 : 0), 'lowpass', 3000),
      startS,
      3,
      (part) => 0.2 * Math.min(1, 8 * part, 8 - 8 * part),
    ),
  chimes() {
    const room = reverb(speaker);
    return (startS) =>
      [7, 3, 10].forEach((pitch, i) => {
        const out = gain(room, isBroken && i === 1 ? -13 : -4);
        for (const overtone of [0, 12, 19]) note(out, 'sine', pitch + overtone, startS + i * 0.9, 0.8);
      });
  },
  pad: () => (startS) => {
    const out = filter(gain(speaker, -28), 'lowpass', isBroken ? 1500 : 6000);
    for (const pitch of [-21, -14, -5])
      for (const detune of [-0.12, 0, 0.12]) oscillator(out, 'sawtooth', pitch + detune, startS, 3);
  },
  groove: () => (startS) => {
    const stepS = isBroken ? 0.25 / 1.06 : 0.25;
    beat('kh h sh h kh kh sh h kh h sh sh', startS, stepS);
    sequence([-29, -29, -26, -24, -22, -24], startS, 2 * stepS, (pitch, atS) =>
      note(filter(speaker, 'lowpass', 900), 'sawtooth', pitch, atS, 1.6 * stepS),
    );
  },
  guitar: () => (startS) =>
    sequence([-17, -12, -7, -2, 2, 7], startS, 0.45, (pitch, atS) => pluck(speaker, pitch + (isBroken ? 1 : 0), atS)),
  footsteps: () => (startS) => {
    const out = filter(
      through(new StereoPannerNode(context, { pan: isBroken ? 0.7 : -0.7 }), speaker),
      'lowpass',
      1500,
    );
    sequence([0.2, 0.15, 0.2, 0.15, 0.2, 0.3], startS, 0.5, (lengthS, atS) => noise(out, atS, lengthS));
  },
  shutter: () => (startS) => noise(filter(speaker, 'highpass', 1000), startS + (isBroken ? 0.2 : 0), 0.15),
  async stream() {
    const song = await encoded(await load('/song.wav'));
    const resumeS = isBroken ? 1.8 : 1.6;
    return (startS) => {
      play(speaker, song, startS, 0, 1.6);
      play(speaker, song, startS + resumeS, resumeS, 3.2 - resumeS);
    };
  },
};

buttons({
  async Open() {
    await context.resume();
    const start = await APPS[name]();
    buttons({ Play: () => start(context.currentTime + 0.05) });
  },
});
