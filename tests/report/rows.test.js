import { SUMMARY_FIGURES } from '../../harness/scenario/figures.js';
import { summarize } from '../../harness/judge/readings/summary.js';
import { meaningOf, overviewTable, withInterval } from '../../harness/report/rows.js';
import { briefText } from '../../harness/report/terminal.js';
import { resultWith } from '../support/results.js';
import { expect, test } from '../support/test.js';

const call = resultWith([[50]], 'call', { internalMs: summarize([40]) });
const agent = resultWith([[null]], 'agent', { responseMs: summarize([700]), stopMs: summarize([120]) });
const cellsOf = (results) => {
  const { head, rows } = overviewTable(results);
  return rows.map((row) => Object.fromEntries(row.map((cell, i) => [head[i], cell])));
};

test('scenarios of one method have a column for each figure', () => {
  expect(cellsOf([call])).toMatchObject([{ 'End to end p50, ms': '50.0', 'Internal p50': '40.0' }]);
});

test('scenarios of different methods share columns, and each names its figures', () => {
  expect(cellsOf([call, agent])).toMatchObject([
    { Figure: 'End to end', 'p50, ms': '50.0', 'Other p50': 'internal 40.0' },
    { Figure: 'Response', 'p50, ms': '700.0', 'Other p50': 'stop 120.0' },
  ]);
});

test('a doubtful figure says so beside its value, and a sure one does not', () => {
  const busy = { ...call, warnings: [{ code: 'MACHINE_BUSY', message: 'It was busy.' }] };
  expect(cellsOf([busy])).toMatchObject([{ 'End to end p50, ms': '50.0?', 'Internal p50': '40.0' }]);
  expect(briefText(busy)).toMatch(/End to end +50 ms +doubtful: the machine was busy\n +Internal +40 ms\n/);
  expect(briefText(call)).not.toContain('doubtful');
});

test('an interval that only repeats its value is left out', () => {
  expect(withInterval(230.5, { low: 230.5, high: null })).toBe('230.5');
  expect(withInterval(230.5, { low: 200, high: null })).toBe('230.5');
  expect(withInterval(230.5, { low: 200, high: 260 })).toBe('230.5 (200 to 260)');
});

test('each figure is explained in a sentence', () => {
  for (const name of SUMMARY_FIGURES) expect(meaningOf(name)).toMatch(/^[A-Z][a-z ]+ is [a-z].*\.$/);
});
