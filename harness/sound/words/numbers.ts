// Numbers in words and in digits, brought to one form.
const SMALL =
  'zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen'.split(
    ' ',
  );
const TENS = 'twenty thirty forty fifty sixty seventy eighty ninety'.split(' ');
const VALUES = new Map<string, number>([
  ...SMALL.map((word, i) => [word, i] as const),
  ...TENS.map((word, i) => [word, 20 + 10 * i] as const),
  ...Object.entries({ hundred: 100, thousand: 1e3, million: 1e6, billion: 1e9 }),
]);
const ORDINALS = new Map(Object.entries({ first: 1, second: 2, third: 3, fifth: 5, eighth: 8, ninth: 9, twelfth: 12 }));

function valueOf(word = ''): number | undefined {
  return VALUES.get(word) ?? ORDINALS.get(word) ?? VALUES.get(word.replace(/ieth$/, 'y').replace(/th$/, ''));
}

export const isNumber = (word: string): boolean => /^\d[\d.]*$/.test(word);

/**
 * Each run of numbers becomes its digits, as one word: "nineteen eighty four" and "1984" are then the same, and so
 * are "seven thirty" and "7 30", while "four" is no part of "forty four".
 */
export function withDigits(words: string[]): string[] {
  const result: string[] = [];
  /** The digits before the number that is being read, its thousands, and the rest. */
  let run: { digits: string; total: number; part: number | undefined } | undefined;
  const digitsOf = ({ digits, total, part }: NonNullable<typeof run>): string =>
    digits + (part === undefined && total === 0 ? '' : String(Math.round(1e6 * (total + (part ?? 0))) / 1e6));
  const begin = (more: string, part?: number): void =>
    void (run = { digits: (run ? digitsOf(run) : '') + more, total: 0, part });
  words.forEach((word, i) => {
    const [value, next] = [valueOf(word), valueOf(words[i + 1])];
    const isCounted = run && (run.part !== undefined || run.total > 0);
    if (isNumber(word)) return (next ?? 0) >= 100 ? begin('', Number(word)) : begin(word);
    if (run && next !== undefined && (word === 'point' || word === 'oh')) return begin(word === 'oh' ? '0' : '.');
    if (word === 'a' && (next ?? 0) >= 100) return;
    if (word === 'and' && run && next !== undefined && (valueOf(words[i - 1]) ?? 0) >= 100) return;
    // "Ten seconds" and "a second" hold no 2, but "twenty second" does.
    const isUnit = word === 'second' && (words[i - 1] === 'a' || (run !== undefined && !TENS.includes(words[i - 1]!)));
    if (value === undefined || isUnit) {
      result.push(...(run ? [digitsOf(run)] : []), word);
      return void (run = undefined);
    }
    if (!run || !isCounted) return begin('', value);
    const { part } = run;
    if (value === 100) run.part = (part ?? 1) * value;
    else if (value > 100) [run.total, run.part] = [run.total + (part ?? 1) * value, undefined];
    else if (part === undefined || (part >= 20 && value > 0 && part % (value < 10 ? 10 : 100) === 0))
      run.part = (part ?? 0) + value;
    else begin('', value);
  });
  return [...result, ...(run ? [digitsOf(run)] : [])];
}
