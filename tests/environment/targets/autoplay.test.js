import { inlineScenario } from '../../../harness/scenario/load.js';
import { definitionOf } from '../../../harness/scenario/portable.js';
import { launchOptionsOf } from '../../../harness/environment/targets/chromium/chromium.js';
import { AUTOPLAY_FLAGS, MEASURING_FLAGS, projectFlags } from '../../../harness/environment/targets/chromium/flags.js';
import { baselineWarnings, readBaseline } from '../../../harness/judge/verdict/baseline.js';
import { codesOf, expect, fixture, test } from '../../support/test.js';

const aPage = (browser) => inlineScenario('a', { name: 'a', pipeline: 'page', page: 'http://localhost/', browser });
const policyOf = ({ browser, page }) =>
  [
    ...MEASURING_FLAGS,
    ...launchOptionsOf({ browser: { ...browser, executable: process.execPath }, page }).args,
  ].findLast((arg) => arg.startsWith('--autoplay-policy'));

test("a user's page needs a gesture unless its scenario says otherwise, and our own pages need none", () => {
  const { allowed, gesture } = AUTOPLAY_FLAGS;
  expect(policyOf(aPage())).toBe(gesture);
  expect(policyOf(aPage({ autoplay: 'allowed' }))).toBe(allowed);
  expect(policyOf(aPage({ args: [allowed] }))).toBe(allowed);
  expect(policyOf(aPage({ args: [allowed], autoplay: 'gesture' }))).toBe(gesture);
  expect(projectFlags([allowed, '--lang=de'])).toEqual(['--lang=de']);
  expect(policyOf(inlineScenario('a', { name: 'a', pipeline: 'network', endpoints: 2 }))).toBe(allowed);
});

test('a baseline holds under any autoplay policy, but not under other browser keys', () => {
  const stored = readBaseline(fixture('released-5df78d0/baselines/turns.json'));
  const withKeys = (browser) => ({
    ...stored,
    definition: { ...stored.definition, browser: definitionOf(aPage(browser)).browser },
  });
  const warned = (before, now) => codesOf({ warnings: baselineWarnings(before, now) });
  expect(warned(stored, withKeys())).toEqual([]);
  expect(warned(stored, withKeys({ autoplay: 'allowed' }))).toEqual([]);
  expect(warned(withKeys({ autoplay: 'gesture' }), withKeys())).toEqual([]);
  expect(warned(stored, withKeys({ bufferFrames: 256 }))).toEqual(['BASELINE_OTHER_DEFINITION']);
});
