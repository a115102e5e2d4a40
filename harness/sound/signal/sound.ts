import path from 'node:path';
import { PACKAGE_ROOT } from '../../common/files.js';
import { once } from '../../common/memoized.js';
import { DOCUMENT_EXTENSION } from '../../scenario/document.js';
import { convertSound, type Sound } from './convert.js';
import { loadDefinition } from './definition.js';
import { synthesize } from './synthesize.js';

export const SPEECH_FILE = path.join(PACKAGE_ROOT, 'signals/speech.flac');

/** Most measurements of a page read it twice or more. Nothing writes to a sound's samples. */
const builtinSpeech = once(() => convertSound(SPEECH_FILE));

/** From a signal definition or a sound file. */
export async function loadSignal(file: string): Promise<Sound> {
  if (file === SPEECH_FILE) return builtinSpeech();
  if (!DOCUMENT_EXTENSION.test(file)) return convertSound(file);
  const definition = loadDefinition(file);
  return { samples: synthesize(definition), kind: definition.shape === 'noise' ? 'noise' : 'click' };
}

export async function loadSound(file: string): Promise<Float32Array> {
  return (await loadSignal(file)).samples;
}
