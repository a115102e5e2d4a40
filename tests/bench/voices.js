// Human speech from Debian's pocketsphinx-testdata (CMU, with readings from LibriVox) and codec2-examples (David Rowe).
import { existsSync, readdirSync } from 'node:fs';
import { installWithApt } from '../../dist/cli/setup.js';
import { findOnPath } from '../../dist/common/tools.js';

const SPHINX = '/usr/share/pocketsphinx/test/data';
const CODEC2 = '/usr/share/codec2/wav';

/** Files of short utterances, by six speakers or more. */
export async function humanVoices() {
  if (!existsSync(SPHINX) || !existsSync(CODEC2) || !findOnPath('opusenc'))
    await installWithApt(['pocketsphinx-testdata', 'codec2-examples', 'opus-tools']);
  const wavsIn = (dir) => readdirSync(dir).flatMap((name) => (name.endsWith('.wav') ? `${dir}/${name}` : []));
  return [
    ...wavsIn(`${SPHINX}/librivox`).slice(0, 2),
    ...wavsIn(`${SPHINX}/cards`).slice(1, 3),
    ...['hts1a', 'hts2a', 'mmt1', 'vk5qi'].map((name) => `${CODEC2}/${name}.wav`),
  ];
}
