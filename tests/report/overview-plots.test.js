import { parseHTML } from 'linkedom';
import { overviewPage } from '../../harness/report/overview-page.js';
import { resultsOf, resultWith } from '../support/results.js';
import { expect, test } from '../support/test.js';

test('budgets too close for a label each share one', ({ dir }) => {
  const check = (key, allowed) => ({
    figure: `endToEndMs.${key}`,
    allowed,
    measured: 50,
    level: 'error',
    outcome: 'within',
  });
  const checks = [check('max', 380), check('p95', 205), check('p50', 200)];
  const { document } = parseHTML(
    overviewPage(resultsOf([resultWith([[50, 200]], 'call', { checks }), resultWith([[50]])]), [], dir),
  );
  expect([...document.querySelector('svg').querySelectorAll('text')].map(({ textContent }) => textContent)).toEqual(
    expect.arrayContaining(['p50 200, p95 205', 'max 380']),
  );
});
