// Human speech from Debian's pocketsphinx-testdata (CMU, with readings from LibriVox) and codec2-examples (David Rowe).
import { existsSync, mkdtempSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { installWithApt } from '../../harness/cli/setup.js';
import { findOnPath } from '../../harness/common/tools.js';
import { decodeWav, encodeWav } from '../../harness/signal/wav.js';

export const SPHINX = '/usr/share/pocketsphinx/test/data';
const CODEC2 = '/usr/share/codec2/wav';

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

/** Recordings that no rule was tuned on, in parts of up to 8 s. */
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

export async function throughOpus(dir, samples) {
  const [wav, opus] = ['in.wav', 'in.opus'].map((name) => path.join(dir, name));
  writeFileSync(wav, encodeWav(samples));
  await execa('opusenc', ['--bitrate', '32', wav, opus]);
  await execa('opusdec', ['--no-dither', '--rate', '48000', opus, wav]);
  return decodeWav(readFileSync(wav))[0];
}
