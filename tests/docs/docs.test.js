import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { Ajv } from 'ajv';
import { parse } from 'yaml';
import { cli, expect, playwright, readJson, ROOT, test } from '../support/test.js';

const read = (...names) => readFileSync(path.join(ROOT, ...names), 'utf8');
const PAGES = [
  'README.md',
  ...readdirSync(path.join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];
const blocksOf = (page) =>
  [...read(page).matchAll(/^```(\w+)\n([^]*?)^```/gm)].map(([, kind, text]) => ({ kind, text }));
const examples = PAGES.flatMap(blocksOf).flatMap(({ text }) => {
  const name = /^(?:#|\/\/) (\w+\/\S+)\n/.exec(text)?.[1];
  return name ? { name, text } : [];
});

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

test('every warning is explained, and every link leads somewhere', () => {
  const sources = readdirSync(path.join(ROOT, 'harness'), { recursive: true }).filter((name) => name.endsWith('.ts'));
  const codes = sources.flatMap((name) => read('harness', name).match(/(?<=(code: |flag\()')[A-Z_]+(?=')/g) ?? []);
  expect(codes).toContain('MACHINE_BUSY');
  expect(codes.filter((code) => !read('docs/errors.md').includes(`\`${code}\``))).toEqual([]);

  for (const page of PAGES) {
    for (const [link, file, anchor] of read(page).matchAll(/\]\(([^)#]+)(?:#(.+?))?\)/g)) {
      const target = path.join(path.dirname(page), file);
      expect(existsSync(path.join(ROOT, target)), `${page}: ${link}`).toBe(true);
      if (anchor)
        expect(read(target).toLowerCase().replaceAll('.', '').replaceAll(' ', '-')).toContain(`#-${anchor}\n`);
    }
  }
});

test("every example runs, in a user's project", async ({ dir, write }) => {
  test.setTimeout(900_000);
  mkdirSync(path.join(dir, 'node_modules'));
  symlinkSync(ROOT, path.join(dir, 'node_modules/playwright-audio-latency'));
  symlinkSync(path.join(ROOT, 'node_modules/@playwright'), path.join(dir, 'node_modules/@playwright'));
  cpSync(path.join(ROOT, 'scenarios/example-app'), path.join(dir, 'app'), { recursive: true });
  await cli(['init'], { cwd: dir });
  for (const { name, text } of examples) write(name, text);

  const commands = ['scenarios', 'budgets', 'traces']
    .flatMap((page) => blocksOf(`docs/${page}.md`))
    .flatMap(({ kind, text }) => (kind === 'sh' ? text.replace(/ +#.*/g, '').trim().split('\n') : []));
  for (const command of commands) {
    const [, program, ...args] = command.split(' ');
    const { exitCode, all } = await (program === 'playwright'
      ? playwright(args.slice(1), { cwd: dir })
      : cli(args, { cwd: dir }));
    // Whether a budget is met depends on the machine.
    expect(exitCode === 0 || /OVER_BUDGET|REGRESSED/.test(all), `${command}\n${all}`).toBe(true);
  }

  const { all } = await playwright(['--grep-invert', 'gate|@music'], { cwd: dir });
  const { scenarios } = readJson(dir, 'reports/results.json');
  expect(scenarios.length).toBeGreaterThan(8);
  expect(scenarios.filter(({ status }) => status === 'unmeasured').map(({ error }) => error)).toEqual([]);
  expect(all).toMatch(/✓.*traces a mark/);
});
