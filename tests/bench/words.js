import { readFileSync } from 'node:fs';
import path from 'node:path';
import { dictionary } from 'cmu-pronouncing-dictionary';
import { execa } from 'execa';
import { convertSound } from '../../dist/sound/signal/convert.js';
import { installRecognizer } from '../../dist/sound/words/install.js';
import { isSaid } from '../../dist/sound/words/match.js';
import { transcribe } from '../../dist/sound/words/recognizer.js';
import { goal } from './goal.js';
import { print, timed } from './support.js';
import { humanVoices, SPHINX, spokenPrompts, throughOpus } from './voices.js';

/** What is said, with the wanted words in brackets, and then a near miss that it must not pass for. */
const ANSWERS = [
  'The capital of Italy is [Rome].|Milan',
  'A spider has [eight] legs.|eighty',
  'Your table is booked for [seven thirty].|seven thirteen',
  'That comes to [forty two dollars].|forty dollars',
  'The meeting is on [Thursday] morning.|Tuesday',
  'It will be [sunny] this afternoon.|snowy',
  'Your order has been [cancelled].|confirmed',
  'I have sent the message to [Michael].|Michelle',
  'The war ended in [1945].|1944',
  'Water boils at [one hundred degrees].|two hundred degrees',
  'The largest planet is [Jupiter].|Saturn',
  'Your flight leaves from gate [sixteen].|sixty',
  'We open again on the [third of March].|thirteenth of March',
  'Canberra is the capital of [Australia].|Austria',
  'I have turned the kitchen lights [off].|on',
  'The play was written by [Shakespeare].|Marlowe',
  'There are [twelve] months in a year.|twenty',
  'Your balance is [three hundred and five].|three hundred and fifty',
  'Take the next [left] after the bridge.|right',
  'Doctor [Peterson] can see you tomorrow.|Parkinson',
  'The battery is at [ninety percent].|nineteen percent',
  'Your parcel will arrive in [December].|November',
  'The river flows through [Germany].|Hungary',
  'I set a timer for [five minutes].|nine minutes',
  'Blue and yellow make [green].|grey',
];
const VOICES = ['rms', 'slt', 'awb', 'kal16'];
const has = (text, words) => text.toLowerCase().includes(words.toLowerCase());

/** Each utterance of people, with its longest word, and the longest of another that it lacks. */
async function readByPeople() {
  const read = ['librivox/transcription', 'cards/cards.transcription'].flatMap((list) =>
    [...readFileSync(path.join(SPHINX, list), 'utf8').matchAll(/<s> (.*?) +<\/s> \((.*)\)/g)].map(([, text, name]) => ({
      text,
      file: path.join(SPHINX, path.dirname(list), `${name}.wav`),
    })),
  );
  const lines = [...read, ...(await spokenPrompts())].map((line) => ({
    ...line,
    wanted: line.text.match(/[\w']+/g).reduce((a, b) => (b.length > a.length ? b : a)),
  }));
  return lines.map((line) => ({ ...line, miss: lines.find(({ wanted }) => !has(line.text, wanted)).wanted }));
}

export async function words(dir) {
  process.env.AUDIO_LATENCY_WORDS = path.join(dir, 'words');
  await Promise.all([installRecognizer(), humanVoices()]);
  const cases = await readByPeople();
  print('Answers by people', cases.length);
  for (const voice of VOICES)
    for (const [i, answer] of ANSWERS.entries()) {
      const [[said, miss], file] = [answer.split('|'), path.join(dir, `${voice}-${i}.wav`)];
      const text = said.replace(/[[\]]/g, '');
      await execa('flite', ['-voice', voice, '-t', text, '-o', file]);
      cases.push({ text, file, wanted: /\[(.*)\]/.exec(said)[1], miss });
    }
  let [failed, passed, wallS, audioS] = [0, 0, 0, 0];
  for (const [i, { text, file, wanted, miss }] of cases.entries()) {
    const samples = await throughOpus(dir, (await convertSound(file, 'whole')).samples);
    const { value: heard, wallS: ownS } = await timed(() => transcribe(samples, true));
    [wallS, audioS] = [wallS + ownS, audioS + samples.length / 48_000];
    const other = [...cases.slice(i), ...cases].find((each) => !has(text, each.wanted)).wanted;
    const wrong = [miss, other].filter((each) => isSaid(heard, each, dictionary));
    const isRight = isSaid(heard, wanted, dictionary);
    if (!isRight || wrong.length > 0) print(text, heard.text);
    [failed, passed] = [failed + Number(!isRight), passed + wrong.length];
  }
  goal(`Right answers that fail, % of ${cases.length}`, (100 * failed) / cases.length, { most: 5 });
  goal(`Wrong answers that pass, of ${2 * cases.length}`, passed, { most: 0 });
  goal('Speed over real time', audioS / wallS, { least: 1 });
  delete process.env.AUDIO_LATENCY_WORDS;
}
