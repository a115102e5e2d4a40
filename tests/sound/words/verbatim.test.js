import { hasVerbatim } from '../../../harness/sound/words/match.js';
import { expect, test } from '../../support/test.js';

test('the very words are found in any script, and a part of a word or of a number is not', () => {
  const cases = [
    ['Gate forty four, please.', '44', true],
    ['Gate forty four, please.', 'four', false],
    ['Un CAFÉ au lait', 'café au lait', true],
    ['Столик на двоих готов.', 'НА ДВОИХ', true],
    ['Столик на двоих готов.', 'стол', false],
    ['二名様のお席です。', 'お席', true],
    ['', '?', false],
  ];
  expect(cases.map(([heard, wanted]) => [heard, wanted, hasVerbatim(heard, wanted)])).toEqual(cases);
});
