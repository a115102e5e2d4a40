// Human speech from Debian's pocketsphinx-testdata (CMU, with readings from LibriVox) and codec2-examples (David Rowe).
// Telephone prompts and hold music from its asterisk-core-sounds, asterisk-prompt-it-menardi-wav and asterisk-moh-opsound.
// Acted lines in Czech and Dutch from its fillets-ng-data.
import { existsSync, mkdtempSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { execa } from 'execa';
import { installWithApt } from '../../harness/cli/setup.js';
import { findOnPath } from '../../harness/common/tools.js';
import { decodeWav, encodeWav } from '../../harness/sound/signal/wav.js';

export const SPHINX = '/usr/share/pocketsphinx/test/data';
const CODEC2 = '/usr/share/codec2/wav';
const ASTERISK = '/usr/share/asterisk';
const FILLETS = '/usr/share/games/fillets-ng/sound';
const SPEAKERS = ['fr_CA_f_June', 'it_IT_m_Carlo', 'ru_RU_f_IvrvoiceRU'];

const wavsIn = (dir) => readdirSync(dir).flatMap((name) => (name.endsWith('.wav') ? `${dir}/${name}` : []));

/** Files of short utterances, by six speakers or more. */
export async function humanVoices() {
  if (!existsSync(SPHINX) || !existsSync(CODEC2) || !findOnPath('opusenc'))
    await installWithApt(['pocketsphinx-testdata', 'codec2-examples', 'opus-tools']);
  return [
    ...wavsIn(`${SPHINX}/librivox`).slice(0, 2),
    ...wavsIn(`${SPHINX}/cards`).slice(1, 3),
    ...['hts1a', 'hts2a', 'mmt1', 'vk5qi'].map((name) => `${CODEC2}/${name}.wav`),
  ];
}

/** The other recordings of those packages, in parts of up to 8 s. */
export async function heldOutVoices(dir) {
  const known = await humanVoices();
  const files = [
    ...wavsIn(`${SPHINX}/librivox`),
    ...wavsIn(`${SPHINX}/cards`),
    ...['big_dog', 'cross', 'forig', 'morig', 've9qrp'].map((name) => `${CODEC2}/${name}.wav`),
    `${CODEC2}/../raw/speech_orig_16k.wav`,
  ].filter((file) => !known.includes(file));
  const folder = mkdtempSync(path.join(dir, 'voices-'));
  for (const [i, file] of files.entries())
    await execa('sox', [file, path.join(folder, `${i}-.wav`), 'trim', '0', '8', ':', 'newfile', ':', 'restart']);
  return wavsIn(folder).filter((file) => statSync(file).size > 20_000);
}

async function installAsteriskSounds() {
  const names = ['en', 'en-wav', 'fr-wav', 'it-wav', 'ru-wav'].map((name) => `asterisk-core-sounds-${name}`);
  const folders = ['moh', 'sounds/en_US_f_Allison', 'sounds/ru_RU_f_IvrvoiceRU', 'sounds/it_IT_f_Menardi'];
  if (!folders.every((folder) => existsSync(`${ASTERISK}/${folder}`)))
    await installWithApt([...names, 'asterisk-prompt-it-menardi-wav', 'asterisk-moh-opsound-wav']);
}

const sized = (files, least, most) => files.filter((file) => statSync(file).size > least && statSync(file).size < most);
const some = (files, count) => files.filter((_, i) => i % Math.ceil(files.length / count) === 0);
const promptsBy = (speaker, leastS, mostS) =>
  sized(wavsIn(`${ASTERISK}/sounds/${speaker}`), 16_000 * leastS, 16_000 * mostS);

/** Lines of about 3 to 8 s. */
async function actedLines(language) {
  if (!existsSync(`${FILLETS}/city/${language}`)) await installWithApt([`fillets-ng-data-${language}`]);
  const names = readdirSync(FILLETS, { recursive: true }).filter((name) => name.includes(`/${language}/`));
  return sized(
    names.sort().map((name) => `${FILLETS}/${name}`),
    24_000,
    60_000,
  );
}

/** About 50 minutes, with none of the prompts of `unseenSounds`. */
export async function trainingVoices() {
  await installAsteriskSounds();
  return [
    ...['en_US_f_Allison', 'it_IT_f_Menardi'].flatMap((speaker) => some(promptsBy(speaker, 2.5, 12), 120)),
    ...SPEAKERS.flatMap((speaker) => promptsBy(speaker, 2.5, 4)),
    ...some(await actedLines('cs'), 220),
  ];
}

/** Prompts in three languages, by speakers whom the harness has heard say others, and Dutch lines by speakers who are new to it. */
export async function unseenSounds() {
  await installAsteriskSounds();
  return {
    voices: [...SPEAKERS.flatMap((speaker) => promptsBy(speaker, 4, 8).slice(30)), ...some(await actedLines('nl'), 60)],
    music: ['macroform-robot_dity', 'macroform-the_simplicity', 'reno_project-system'].map(
      (name) => `${ASTERISK}/moh/${name}.wav`,
    ),
  };
}

/** English prompts of one sentence of 5 to 12 plain words, each with its text. */
export async function spokenPrompts() {
  await installAsteriskSounds();
  const list = gunzipSync(readFileSync('/usr/share/doc/asterisk-core-sounds-en/core-sounds-en.txt.gz'));
  return [...String(list).matchAll(/^([\w-]+): ((?:[A-Za-z']+,? ){4,11}[A-Za-z']+\.)$/gm)]
    .map(([, name, text]) => ({ text, file: `${ASTERISK}/sounds/en_US_f_Allison/${name}.wav` }))
    .filter(({ file }) => existsSync(file));
}

export async function throughOpus(dir, samples, kbps = 32) {
  const [wav, opus] = ['in.wav', 'in.opus'].map((name) => path.join(dir, name));
  writeFileSync(wav, encodeWav(samples));
  await execa('opusenc', ['--bitrate', String(kbps), wav, opus]);
  await execa('opusdec', ['--no-dither', '--rate', '48000', opus, wav]);
  return decodeWav(readFileSync(wav))[0];
}
