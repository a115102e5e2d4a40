import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { type Dictionary, wordsOf } from './match.js';

/** The sounds of the words in these texts. Importing all 134,000 is slow, so the dictionary's file is searched. */
export function dictionaryOf(texts: string[]): Dictionary {
  const file = readFileSync(createRequire(import.meta.url).resolve('cmu-pronouncing-dictionary'), 'latin1');
  const entries = file.matchAll(new RegExp(`\n  "(${[...new Set(texts.flatMap(wordsOf))].join('|')})": "(.*)"`, 'g'));
  return Object.fromEntries([...entries].map(([, word = '', sounds = '']) => [word, sounds]));
}
