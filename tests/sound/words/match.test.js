import { dictionary } from 'cmu-pronouncing-dictionary';
import fc from 'fast-check';
import { dictionaryOf } from '../../../harness/sound/words/dictionary.js';
import { hasWords, isSaid, wordsOf } from '../../../harness/sound/words/match.js';
import { expect, test } from '../../support/test.js';

const misjudged = (pairs, isSame) => pairs.filter(([heard, wanted]) => hasWords(heard, wanted, dictionary) !== isSame);

test("case, punctuation, a name's spelling and a number's form do not matter", () => {
  const pairs = [
    ['It is PARIS!', 'paris'],
    ['Ask Catherine.', 'Kathryn'],
    ['Call Jon now', 'John'],
    ['It was in nineteen eighty four.', '1984'],
    ['That is $2,500.', 'two thousand five hundred dollars'],
    ['At 7:30 tomorrow', 'seven thirty'],
    ['The twenty first of May', '21st'],
    ['It is 3.5% higher', 'three point five percent'],
    ['Go to the cafe', 'café'],
    ['Gate 16.', 'sixteen'],
    ['In Green Land', 'Greenland'],
  ];
  expect(misjudged(pairs, true)).toEqual([]);
});

test('a word that is only like the right one is wrong', () => {
  const pairs = [
    ['It is forty four', 'four'],
    ['It is fifty', 'fifteen'],
    ['It is Austria', 'Australia'],
    ['Ask June', 'John'],
    ['In comparison', 'Paris'],
    ['It is Iraq', 'Iran'],
    ['Wait a second', '2'],
    ['', 'Paris'],
    ['Paris', '?'],
  ];
  expect(misjudged(pairs, false)).toEqual([]);
});

test('what was nearly heard counts, unless it changes a number that was heard', () => {
  const says = (text, rival, wanted) => isSaid({ text, rivals: [rival] }, wanted, dictionary);
  expect(says('I will call Janet for now.', 'I will call Jennifer now.', 'Jennifer')).toBe(true);
  expect(says('You await dollars.', 'You owe eight dollars.', '$8')).toBe(true);
  expect(says('It is at four fifteen.', 'It is at four fifty.', '4:50')).toBe(false);
  expect(says('It is Rome.', 'It is home.', 'Paris')).toBe(false);
});

test('a number in words is that number, and no other', () => {
  const small =
    'zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen'.split(
      ' ',
    );
  const tens = 'twenty thirty forty fifty sixty seventy eighty ninety'.split(' ');
  const said = (n) => {
    const [size, word] = n >= 1000 ? [1000, 'thousand'] : [100, 'hundred'];
    if (n >= 100) return `${said(Math.floor(n / size))} ${word}${n % size ? ` ${said(n % size)}` : ''}`;
    return n < 20 ? small[n] : `${tens[Math.floor(n / 10) - 2]}${n % 10 ? `-${small[n % 10]}` : ''}`;
  };
  fc.assert(
    fc.property(fc.nat(999_999), (n) => expect(wordsOf(`it is ${said(n)}. Now`)).toEqual(['it', 'is', `${n}`, 'now'])),
  );
});

test('the dictionary of a text has its words, as the whole one has them', () => {
  const { a, knight, zywicki } = dictionary;
  expect(dictionaryOf(['A Knight, 4.5 qqqq', 'Zywicki'])).toEqual({ a, knight, zywicki });
});
