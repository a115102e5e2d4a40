import * as Tone from 'tone';
import { buttons } from '../controls.js';

const treble = new Tone.Filter({ type: 'highshelf', frequency: 2500, gain: -12 }).toDestination();
const player = new Tone.Player('/song.wav').connect(treble);
Tone.loaded().then(() => buttons({ Play: () => Tone.start().then(() => player.start()) }));
