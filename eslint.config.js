import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

// A folder may import only from those before it. docs/architecture.md says what each holds.
const LAYERS = [
  'common',
  'scenario',
  'signal',
  'rig',
  'browser',
  'network',
  'tracing',
  'recording',
  'pipelines',
  'analysis',
  'verdict',
  'measure',
  'report',
  'playwright',
  'cli',
];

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
  LAYERS.slice(0, -1).map((layer, i) => ({
    files: [`harness/${layer}/**`],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: `^(\\.\\./)+(${LAYERS.slice(i + 1).join('|')})/`, message: 'Imports point one way.' }] },
      ],
    },
  })),
  {
    files: ['scenarios/**/*.js', 'tests/**/*.js'],
    languageOptions: { globals: { ...globals.browser, ...globals.audioWorklet } },
  },
);
