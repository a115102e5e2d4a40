import WaveSurfer from 'wavesurfer.js';
import { buttons } from '../controls.js';

const player = WaveSurfer.create({ container: document.body, backend: 'WebAudio', url: '/song.wav' });
player.once('ready', () =>
  buttons({
    Play: () => player.play(),
    Pause: () => player.pause(),
    Faster: () => player.setPlaybackRate(1.5),
    Excerpt: () => player.play(2, 4),
  }),
);
