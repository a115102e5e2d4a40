import { isPlainTest } from '../../harness/playwright/plain-test.js';
import { expect, test } from '../support/test.js';

test("a test is plain only if it asks for nothing but Playwright's own fixtures", () => {
  const plain = [
    () => 0,
    async ({ page }) => page,
    async function named({ page: own, context }, info) {
      return [own, context, info];
    },
  ];
  const others = [
    ({ page, speaker }) => [page, speaker],
    ({ audioLatency: page }) => page,
    ({ page, audioLatency: { measure } }) => [page, measure],
    ({ page, signedIn }) => [page, signedIn],
    (fixtures) => fixtures,
  ];
  expect(plain.filter((body) => !isPlainTest(body))).toEqual([]);
  expect(others.filter(isPlainTest)).toEqual([]);
});
