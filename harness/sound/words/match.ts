// Whether what was heard has the words that were wanted, however either is spelt.
import { distance } from 'fastest-levenshtein';
import { isNumber, withDigits } from './numbers.js';

/** Each word's sounds, as the CMU dictionary has them. */
export type Dictionary = Record<string, string>;

export interface Transcript {
  text: string;
  /** What else the recognizer nearly heard. */
  rivals?: string[];
}

const SIGNS: [RegExp, string][] = [
  [/\$\s*([\d.,]*\d)/g, '$1 dollars'],
  [/€\s*([\d.,]*\d)/g, '$1 euros'],
  [/£\s*([\d.,]*\d)/g, '$1 pounds'],
  [/%|\bper cent\b/g, ' percent '],
  [/°/g, ' degrees '],
  [/&/g, ' and '],
  [/(?<=\d),(?=\d{3}\b)|(?<=\d)(st|nd|rd|th)\b|(?<=\d):00\b|['’]/g, ''],
];
/** A name may be split in up to so many more words, or run together. */
const SPLIT_WORDS = 2;

/** A comma or a full stop parts two numbers, and is then dropped. */
export function wordsOf(text: string): string[] {
  const plain = SIGNS.reduce(
    (whole, [sign, word]) => whole.replace(sign, word),
    text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase(),
  );
  return withDigits(plain.match(/\d+(\.\d+)?|[a-z]+|[,.;?!]/g) ?? []).filter((word) => /\w/.test(word));
}

const namesIn = (text: string): Set<string> => new Set(wordsOf((text.match(/\p{Lu}[\p{L}'’]*/gu) ?? []).join(' ')));

function soundsOf(word: string, dictionary: Dictionary): string[] | undefined {
  return Object.hasOwn(dictionary, word) ? dictionary[word]!.replace(/\d/g, '').split(' ') : undefined;
}

/** For a name that the dictionary lacks: its spelling, without what English spells in several ways. */
const respelt = (word: string): string =>
  word
    .replace(/ph/g, 'f')
    .replace(/c(?=[eiy])|z/g, 's')
    .replace(/ck|ch(?=[rl])|c(?!h)|q/g, 'k')
    .replace(/(?<![cst])h|(?<=[^aeiou])e$/g, '')
    .replace(/ee|ie|ey|y/g, 'i')
    .replace(/(.)\1/g, '$1');

/** The same but for one vowel inside. Short names differ by no more than that, as John and June do. */
function isSameName(a: string, b: string, dictionary: Dictionary): boolean {
  const [x, y] = [a, b].map((name) => soundsOf(name, dictionary)?.map((sound) => (sound === 'ER' ? 'R' : sound)));
  const [own, other] = x && y ? [x, y] : [[...respelt(a)], [...respelt(b)]];
  const differing = [...own.keys()].filter((i) => own[i] !== other[i]);
  if (own.length !== other.length || differing.length > 1) return false;
  const isLong = Math.min(a.length, b.length) >= 5 && distance(respelt(a), respelt(b)) <= 2;
  return differing.every(
    (i) => isLong && i > 0 && i < own.length - 1 && [own[i]!, other[i]!].every((sound) => /^[aeiou]/i.test(sound)),
  );
}

export function hasWords(heardText: string, wantedText: string, dictionary: Dictionary): boolean {
  const [heard, wanted, heardNames, wantedNames] = [
    wordsOf(heardText),
    wordsOf(wantedText),
    namesIn(heardText),
    namesIn(wantedText),
  ];
  const isSame = (own: string, other: string): boolean => {
    if (own === other || isNumber(own) || isNumber(other)) return own === other;
    const sounds = soundsOf(own, dictionary)?.join();
    if (sounds !== undefined && sounds === soundsOf(other, dictionary)?.join()) return true;
    // A name is not taken for a common word that is merely like it.
    const areNames =
      (wantedNames.has(own) || heardNames.has(other)) && (heardNames.has(other) || !soundsOf(other, dictionary));
    return areNames && isSameName(own, other, dictionary);
  };
  const isAt = (from: number, at: number): boolean => {
    if (from === wanted.length) return true;
    const joins = (words: string[], start: number): string[] =>
      Array.from({ length: Math.min(1 + SPLIT_WORDS, words.length - start) }, (_, more) =>
        words.slice(start, start + more + 1),
      )
        .filter((some) => some.length === 1 || !some.some(isNumber))
        .map((some) => some.join(''));
    return joins(wanted, from).some((own, i) =>
      joins(heard, at).some(
        (other, k) => (i + k === 0 ? isSame(own, other) : own === other) && isAt(from + i + 1, at + k + 1),
      ),
    );
  };
  return wanted.length > 0 && heard.some((_, at) => isAt(0, at));
}

/** A rival counts unless it changes a number that was heard, since "fifteen" is always nearly "fifty". */
export function isSaid({ text, rivals = [] }: Transcript, wantedText: string, dictionary: Dictionary): boolean {
  const numbers = wordsOf(text).filter(isNumber);
  const fair = rivals.filter((rival) => numbers.every((number) => wordsOf(rival).includes(number)));
  return [text, ...fair].some((each) => hasWords(each, wantedText, dictionary));
}

/** Whether it has only the letters of English, with or without accents. */
export const isEnglishLettered = (text: string): boolean => !/[^\P{L}a-zA-Z]/u.test(text.normalize('NFKD'));

/** Whether the very words were heard, in any language, whatever their case and punctuation. */
export function hasVerbatim(heardText: string, wantedText: string): boolean {
  // These scripts put no space between words.
  const isUnspaced = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u.test(
    wantedText,
  );
  const plain = (text: string): string => {
    const words = isEnglishLettered(wantedText)
      ? wordsOf(text)
      : (text
          .normalize('NFKC')
          .toLowerCase()
          .match(/[\p{L}\p{M}\p{N}]+/gu) ?? []);
    return isUnspaced ? words.join('') : ` ${words.join(' ')} `;
  };
  return plain(wantedText).trim() !== '' && plain(heardText).includes(plain(wantedText));
}
