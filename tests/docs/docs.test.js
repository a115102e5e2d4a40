import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { Ajv } from 'ajv';
import { parse } from 'yaml';
import { cli, expect, readJson, ROOT, test } from '../support/test.js';
import { examples, PAGES, read, writeExamples } from './examples.js';

// The generator and the examples import the built package, and any command builds it.
test.beforeAll(() => cli(['--version']));

test('the schemas and the generated tables match the source', async () => {
  const { generatedFiles } = await import('./generated.js');
  for (const { file, content } of generatedFiles())
    expect(readFileSync(file, 'utf8'), 'npm run generate').toBe(content);
});

test('the published schema takes every scenario that we show, and refuses a typo', () => {
  const isValid = new Ajv({ strict: true }).compile(readJson(ROOT, 'harness/scenario/scenario.schema.json'));
  const shipped = readdirSync(path.join(ROOT, 'scenarios')).filter((name) => name.endsWith('.yaml'));
  const shown = examples.filter(({ name }) => name.startsWith('scenarios/'));
  for (const text of [...shipped.map((name) => read('scenarios', name)), ...shown.map(({ text }) => text)])
    expect(isValid(parse(text)), text).toBe(true);
  expect(isValid({ pipeline: 'baseline', output: { delay: 1 } })).toBe(false);
});

test('every link leads somewhere', () => {
  for (const page of PAGES) {
    for (const [link, file, anchor] of read(page).matchAll(/\]\(([^)#]+)(?:#(.+?))?\)/g)) {
      const target = path.join(path.dirname(page), file);
      expect(existsSync(path.join(ROOT, target)), `${page}: ${link}`).toBe(true);
      if (anchor)
        expect(read(target).toLowerCase().replaceAll(/[.?`]/g, '').replaceAll(' ', '-')).toContain(`#-${anchor}\n`);
    }
  }
});

test('every scenario that we show or ship is valid', async ({ dir, write }) => {
  writeExamples(dir, write);
  expect(await cli(['validate', 'scenarios', path.join(ROOT, 'scenarios')], { cwd: dir })).toMatchObject({
    exitCode: 0,
    stderr: '',
  });
});
