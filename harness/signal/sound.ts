import { DOCUMENT_EXTENSION } from '../scenario/document.js';
import { convertSound } from './convert.js';
import { loadDefinition } from './definition.js';
import { synthesize } from './synthesize.js';

/** One click, from a signal definition or a sound file. */
export async function loadSound(file: string): Promise<Float32Array> {
  return DOCUMENT_EXTENSION.test(file) ? synthesize(loadDefinition(file)) : convertSound(file);
}
