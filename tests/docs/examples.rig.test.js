import { expect, linkProject, readJson, test, UNTIMED } from '../support/test.js';
import { writeExamples } from './examples.js';

test("the docs' specs run, in a user's project", UNTIMED, async ({ dir, write }) => {
  writeExamples(dir, write);
  const project = linkProject(dir, "testDir: 'tests'");
  const { all } = await project.test();
  const { scenarios } = readJson(project.reports, 'results.json');
  // Whether a budget is met depends on the machine.
  expect(scenarios.filter(({ status }) => status === 'unmeasured').map(({ error }) => error)).toEqual([]);
  expect(scenarios.find(({ name }) => name.endsWith('monitors quickly')).graph.nodes[1].name).toBe('worklet "limiter"');
  expect(all).toMatch(/✓.*plays my voice back/);
  expect(all).toMatch(/✓.*traces a mark/);
});
