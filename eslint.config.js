import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

// A folder may import only from those before it. docs/architecture.md says what each holds.
const LAYERS = [
  'common',
  'dsp',
  'listening',
  'figures',
  'scenario',
  'signal',
  'snapshots',
  'words',
  'rig',
  'input',
  'tracing',
  'recording',
  'session',
  'readings',
  'paths',
  'targets',
  'methods',
  'probes',
  'analysis',
  'verdict',
  'measure',
  'survey',
  'report',
  'playwright',
  'cli',
];

const laterThan = (layer) => ({
  regex: `^(\\.\\./)+(${LAYERS.slice(LAYERS.indexOf(layer) + 1).join('|')})/`,
  message: 'Imports point one way.',
});
// What reads a recording needs no browser, process, socket or clock, so it gives the same figures every time.
const IMPURE = {
  regex:
    '(^|/)(rig|session|paths|targets|record)(/|\\.js$)|/(script|probe)\\.js$|^(@playwright/|execa$|node:(child_process|net|dgram|http|timers|worker))',
  message: 'The half that reads is pure.',
};
// A folder named page/ runs in the browser.
const NODE = {
  regex: '^(node:|execa$|@playwright/)|/common/(files|bundle|scratch|tools|server|cpu-meter)\\.js$',
  message: 'Page code cannot use Node.',
  allowTypeImports: true,
};
const RIG_INSIDES = { regex: '/rig/(pulse|page|in-page)/', message: 'Only the rig knows what it is made of.' };
const restrict = (files, ...patterns) => ({
  files: [files],
  rules: { 'no-restricted-imports': ['error', { patterns: [...patterns, RIG_INSIDES] }] },
});

export default defineConfig(
  { ignores: ['dist/', 'reports/', 'test-results/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.ts'], extends: [ts.configs.recommended] },
  {
    files: ['harness/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // It takes a number that carries its unit for no number.
      '@typescript-eslint/no-unsafe-unary-minus': 'off',
    },
  },
  restrict('harness/**'),
  LAYERS.slice(0, -1).map((layer) => restrict(`harness/${layer}/**`, laterThan(layer))),
  ['dsp', 'listening', 'snapshots', 'readings', 'analysis', 'verdict'].map((layer) =>
    restrict(`harness/${layer}/**`, laterThan(layer), IMPURE),
  ),
  ['methods', 'probes'].map((layer) => restrict(`harness/${layer}/*/read/**`, laterThan(layer), IMPURE)),
  LAYERS.slice(0, -1).map((layer) => restrict(`harness/${layer}/**/page/**`, laterThan(layer), NODE)),
  {
    files: ['scenarios/**/*.js', 'tests/**/*.js'],
    languageOptions: { globals: { ...globals.browser, ...globals.audioWorklet } },
  },
);
