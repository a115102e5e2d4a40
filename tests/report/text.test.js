// A user's text must stay text in every form of report.
import fc from 'fast-check';
import { parseHTML } from 'linkedom';
import { safeFileName } from '../../harness/recording/stored.js';
import { clicksCsv } from '../../harness/report/csv.js';
import { overviewMarkdown } from '../../harness/report/markdown.js';
import { overviewPage } from '../../harness/report/overview-page.js';
import { runText } from '../../harness/report/terminal.js';
import { resultsOf, resultWith } from '../support/results.js';
import { expect, test } from '../support/test.js';

const PIECES = ['<img src=x>', '</svg>', '<script>', '"', "'", '&amp;', '|', '\n', '\u001b[2J', '[a](b)', '../', '\\'];
const names = fc
  .array(fc.oneof(fc.constantFrom(...PIECES), fc.string({ unit: 'grapheme', maxLength: 3 })), { minLength: 1 })
  .map((pieces) => pieces.join(''));
const named = (name) =>
  resultsOf([resultWith([[50, 51]], name, { description: name, warnings: [{ code: 'PAGE_ERROR', message: name }] })]);

test('a name adds no element to the page or its plots', ({ dir }) => {
  const elementsOf = (name) =>
    [...parseHTML(overviewPage(named(name), [], dir)).document.querySelectorAll('*')]
      .map(({ tagName }) => tagName.toLowerCase())
      .filter((tag) => tag !== 'tspan');
  const plain = elementsOf('plain');
  expect(plain).toContain('svg');
  fc.assert(
    fc.property(names, (name) => expect(elementsOf(`a${name}`)).toEqual(plain)),
    { numRuns: 30 },
  );
});

test('a name adds no cell, line, tag or link to the Markdown, and no control code to the terminal', () => {
  const shapeOf = (name) =>
    overviewMarkdown(named(name))
      .replace(/\\./g, '')
      .replace(/[^|\n<>[\]]/g, '');
  fc.assert(
    fc.property(names, (name) => {
      expect(shapeOf(name)).toBe(shapeOf('plain'));
      expect(runText(named(name))).not.toContain('\u001b');
    }),
  );
});

test('a name is never a formula or a new column in the CSV', () => {
  const row = (name) => clicksCsv(resultWith([[50]], name)).split('\n')[1];
  expect(row('=1+1')).toBe("'=1+1,1,1,0,,50,1,");
  expect(row('a,"b"')).toBe('"a,""b""",1,1,0,,50,1,');
});

test('a name gives one plain file name of its own', () => {
  fc.assert(
    fc.property(names, names, (a, b) => {
      expect(safeFileName(a)).toMatch(/^\w[\w-]{0,79}$/);
      expect(safeFileName(a) === safeFileName(b)).toBe(a === b);
    }),
  );
  expect(safeFileName('Call')).not.toBe(safeFileName('call'));
});

test('the closing table fits 80 columns, and keeps each name, verdict and median', () => {
  const summary = resultWith([[1234.5]]).endToEndMs;
  const results = [
    resultWith([[50, 60]], 'a-long-name-for-a-call codec.bitrate=32000 [chromium]', {
      dropouts: 2,
      intelligibility: 0.9,
    }),
    resultWith([[50]], 'agent', { endToEndMs: null, responseMs: summary, stopMs: summary, unansweredPercent: 0 }),
  ];
  for (const some of [results, results.slice(0, 1), results.slice(1)]) {
    const table = runText(resultsOf(some))
      .split('\n')
      .filter((line) => /^[┌│├└]/.test(line));
    expect(Math.max(...table.map(({ length }) => length))).toBeLessThanOrEqual(80);
    const column = (i) =>
      table
        .map((line) => line.split('│')[i] ?? '')
        .join('')
        .replaceAll(' ', '');
    for (const { name } of some)
      expect([column(1).includes(name.replaceAll(' ', '')), column(2).includes('passed')]).toEqual([true, true]);
  }
  expect(runText(resultsOf(results))).toContain('1234.5');
});

test("the Markdown gives each figure's change against the baseline, and fits a comment", () => {
  const now = resultWith([[70]], 'call', {
    dropouts: 3,
    baselineFigures: { endToEndMs: 50, dropouts: 3, firstSoundMs: 9 },
  });
  expect(overviewMarkdown(resultsOf([now]))).toMatch(
    /End to end \| 70.0 ms \| 50.0 ms \| \+20.0 ms[^]*First sound \| – \| 9.0 ms \| –[^]*Dropouts \| 3 \| 3 \| none/,
  );
  expect(overviewMarkdown(resultsOf(Array(2000).fill(now))).length).toBeLessThan(65_536);
});
