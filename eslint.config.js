import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

// A folder may import only from those before it. docs/architecture.md says what each holds.
const LAYERS = [
  'common',
  'figures',
  'scenario',
  'signal',
  'rig',
  'tracing',
  'recording',
  'readings',
  'paths',
  'targets',
  'methods',
  'probes',
  'analysis',
  'verdict',
  'measure',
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
    '(^|/)(rig|paths|targets|record)(/|\\.js$)|/(live-bus|method|probe)\\.js$|^(@playwright/|execa$|node:(child_process|net|dgram|http|timers|worker))',
  message: 'The half that reads is pure.',
};
const restrict = (files, ...patterns) => ({
  files: [files],
  rules: { 'no-restricted-imports': ['error', { patterns }] },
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
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  LAYERS.slice(0, -1).map((layer) => restrict(`harness/${layer}/**`, laterThan(layer))),
  ['readings', 'analysis', 'verdict'].map((layer) => restrict(`harness/${layer}/**`, laterThan(layer), IMPURE)),
  ['methods', 'probes'].map((layer) => restrict(`harness/${layer}/*/read/**`, laterThan(layer), IMPURE)),
  {
    files: ['scenarios/**/*.js', 'tests/**/*.js'],
    languageOptions: { globals: { ...globals.browser, ...globals.audioWorklet } },
  },
);
