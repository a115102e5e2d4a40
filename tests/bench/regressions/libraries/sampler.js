import * as Tone from 'tone';
import { buttons } from '../controls.js';

/** Maqam rast, whose third and seventh lie between two keys of a piano. */
const SCALE_CENTS = [0, 200, 355, 500, 700, 900, 1055, 1200];

const sampler = new Tone.Sampler({ A4: '/bell.wav' }).toDestination();
Tone.loaded().then(() =>
  buttons({
    async Play() {
      await Tone.start();
      const startS = Tone.now();
      SCALE_CENTS.forEach((cents, i) =>
        sampler.triggerAttackRelease(261.63 * 2 ** (cents / 1200), 0.3, startS + i * 0.35),
      );
    },
  }),
);
