import crunker from 'crunker';
import { buttons } from '../controls.js';

const editor = new crunker.default();
editor.fetchAudio('/bell.wav', '/order.wav').then((clips) => {
  const { element } = editor.export(editor.concatAudio(clips), 'audio/wav');
  buttons({ Play: () => element.play() });
});
