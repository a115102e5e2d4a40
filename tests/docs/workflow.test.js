// The workflow in docs/ci.md. GitHub is not reached: its comments are a list here.
import { parse } from 'yaml';
import { overviewMarkdown } from '../../harness/report/markdown.js';
import { resultsOf, resultWith } from '../support/results.js';
import { expect, test } from '../support/test.js';
import { blocksOf } from './examples.js';

const workflow = parse(blocksOf('docs/ci.md').find(({ text }) => text.startsWith('name:')).text);
const stepOf = (action) => workflow.jobs.measure.steps.find(({ uses }) => uses?.startsWith(`actions/${action}@`));

test('pushes to the main branch save the trends that pull requests restore', () => {
  const [restore, save] = [stepOf('cache/restore'), stepOf('cache/save')];
  expect(workflow.on.push.branches).toEqual(['main']);
  expect([restore.if, save.with.path]).toEqual([undefined, restore.with.path]);
  expect(save.if).toContain("!cancelled() && github.event_name == 'push'");
});

test('the comment is made once and then replaced, no other is touched, and a fork makes none', async () => {
  const step = stepOf('github-script');
  expect(step.if).toContain('head.repo.full_name == github.repository');

  const bot = { login: 'github-actions[bot]' };
  const others = [
    { id: 1, user: { login: 'someone' }, body: '<!-- audio-latency --> pasted' },
    { id: 2, user: bot, body: 'Coverage is 90%.' },
  ];
  const comments = structuredClone(others);
  const issues = {
    listComments: () => comments,
    createComment: ({ body }) => comments.push({ id: comments.length + 1, user: bot, body }),
    updateComment: ({ comment_id: id, body }) => (comments[id - 1].body = body),
  };
  const github = { rest: { issues }, paginate: (list) => list() };
  const script = new Function('github', 'context', 'require', `return (async () => {${step.with.script}})();`);
  for (const ms of [50, 60]) {
    const body = overviewMarkdown(resultsOf([resultWith([[ms]])]));
    await script(github, { repo: {}, issue: { number: 7 } }, () => ({ readFileSync: () => body }));
    expect(comments).toEqual([...others, { id: 3, user: bot, body }]);
  }
});
