import { found, MARK } from '../support/marked.js';
import { cli, expect, linkProject, test } from '../support/test.js';

// The project imports the built package, and any command builds it.
test.beforeAll(() => cli(['--version']));

test("a test's own error reaches Allure without its URL's secrets", async ({ dir, write }) => {
  const project = linkProject(dir);
  write(
    'own.spec.mjs',
    `import { test } from '@playwright/test';
    test('fails', () => {
      throw new Error('No answer at ' + process.env.APP_URL);
    });`,
  );
  await project.test(['own.spec'], { APP_URL: `http://me:${MARK}password@localhost/?token=${MARK}token` });
  expect(found(project.reports, 'No answer at http://localhost/?token=').join()).toContain('-result.json');
  expect(found(project.reports)).toEqual([]);
});
