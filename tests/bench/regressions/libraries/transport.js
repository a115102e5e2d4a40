import * as Tone from 'tone';
import { buttons } from '../controls.js';

new Tone.Player('/song.wav').toDestination().sync().start(0);
Tone.loaded().then(() =>
  buttons({
    Play: () => Tone.start().then(() => Tone.Transport.start()),
    Pause: () => Tone.Transport.pause(),
    Skip: () => (Tone.Transport.seconds = 8),
  }),
);
