import { summarize } from '../../harness/readings/summary.js';
import { overviewTable } from '../../harness/report/rows.js';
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
