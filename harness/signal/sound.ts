import path from 'node:path';
import { PACKAGE_ROOT } from '../common/files.js';
import { DOCUMENT_EXTENSION } from '../scenario/document.js';
import { convertSound, type Sound } from './convert.js';
import { loadDefinition } from './definition.js';
import { synthesize } from './synthesize.js';

export const SPEECH_FILE = path.join(PACKAGE_ROOT, 'signals/speech.flac');

/** From a signal definition or a sound file. */
export async function loadSignal(file: string): Promise<Sound> {
  if (!DOCUMENT_EXTENSION.test(file)) return convertSound(file);
  const definition = loadDefinition(file);
  return { samples: synthesize(definition), kind: definition.shape === 'noise' ? 'noise' : 'click' };
}

export async function loadSound(file: string): Promise<Float32Array> {
  return (await loadSignal(file)).samples;
}
