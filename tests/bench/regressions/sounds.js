// What the pages and the mock agent play. It is the same in every run.
import path from 'node:path';
import { execa } from 'execa';

const SENTENCES = {
  menu: 'Today we have tomato soup, grilled fish with lemon, a green salad, and apple pie to follow.',
  order: 'One tomato soup is on its way to your table.',
  hello: 'Hello there.',
  sure: 'Of course.',
};
/** In semitones from A4. The tune has a note on each eighth, and the bass one on each bar. */
const TUNE = [
  3, 7, 10, 7, 12, 10, 7, 5, 0, 3, 7, 12, 10, 7, 3, 2, -4, 0, 3, 8, 7, 3, 5, 0, -2, 2, 5, 10, 14, 12, 10, 5, 15, 14, 10,
  7, 8, 12, 7, 3, 5, 8, 12, 17, 14, 10, 5, 2,
];
const BASS = [-21, -24, -28, -26, -21, -19];
const EIGHTH_S = 0.25;

/** SoX's effects for notes in a row. */
const notes = (semitones, wave, lengthS) =>
  semitones.map((note) => `synth ${lengthS} ${wave} %${note} fade q 0.005 ${lengthS} ${lengthS / 2}`).join(' : ');

/** Writes song.wav, bell.wav, and a file of 16 kHz for each sentence. */
export async function writeSounds(dir) {
  const sox = (line) => execa('sox', ['-R', ...line.split(' ')], { cwd: dir });
  const synthesize = (file, effects) => sox(`-n -r 48000 -b 16 ${file} ${effects}`);
  await synthesize('tune.wav', notes(TUNE, 'pluck', EIGHTH_S));
  await synthesize('bass.wav', notes(BASS, 'triangle', 8 * EIGHTH_S));
  await synthesize('hat.wav', `synth 0.08 noise gain -9 highpass 5000 fade l 0 0.08 0.08 pad 0 0.42 repeat 23`);
  await sox('-m -v 0.4 tune.wav -v 0.12 bass.wav -v 0.5 hat.wav -c 2 song.wav');
  await synthesize('bell.wav', 'synth 0.7 pluck A4 fade q 0.003 0.7 0.4 gain -8');
  for (const [name, text] of Object.entries(SENTENCES))
    await execa('flite', ['-voice', 'rms', '-t', text, '-o', path.join(dir, `${name}.wav`)]);
}
