import { Howl } from 'howler';
import { buttons } from '../controls.js';

const song = new Howl({ src: ['/song.wav'] });
song.once('load', () =>
  buttons({
    Play: () => song.play(),
    Pause: () => song.pause(),
    'Fade in': () => song.fade(0.2, 1, 3000, song.play()),
    Mute: () => song.mute(true),
  }),
);
