import * as Tone from 'tone';
import { buttons, showStatus } from '../controls.js';

const recorder = new Tone.Recorder();
const microphone = new Tone.UserMedia().connect(recorder);
const take = new Audio();
buttons({
  async Record() {
    await Tone.start();
    if (microphone.state !== 'started') await microphone.open();
    recorder.start();
    showStatus('Recording');
  },
  Pause() {
    recorder.pause();
    showStatus('Paused');
  },
  async Stop() {
    take.src = URL.createObjectURL(await recorder.stop());
    showStatus('Saved');
  },
  Play: () => take.play(),
});
