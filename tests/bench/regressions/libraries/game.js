import { Howl } from 'howler';
import { buttons } from '../controls.js';

const bell = new Howl({ src: ['/bell.wav'] });
bell.once('load', () =>
  buttons({
    'Ring on the left': () => bell.stereo(-1, bell.play()),
    'Ring ahead': () => bell.play(),
  }),
);
