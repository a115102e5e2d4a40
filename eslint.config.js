import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

// A folder may import only from those before it. docs/architecture.md says what each holds.
const LAYERS = [
  'common',
  'sound/dsp',
  'sound/listening',
  'scenario',
  ...['signal', 'snapshots', 'words'].map((name) => `sound/${name}`),
  'recording',
  ...['rig', 'input', 'tracing', 'network', 'targets'].map((name) => `environment/${name}`),
  ...['readings', 'readers', 'probes', 'analysis', 'verdict'].map((name) => `judge/${name}`),
  ...['session', 'scripts', 'probes', 'loop'].map((name) => `record/${name}`),
  'report',
  'playwright',
  'cli',
];

function laterThan(layer) {
  // Within a group, an import does not name the group.
  const later = LAYERS.slice(LAYERS.indexOf(layer) + 1).map((each) => each.replace(`${layer.split('/')[0]}/`, ''));
  return { regex: `^(\\.\\./)+(${later.join('|')})/`, message: 'Imports point one way.' };
}
// What reads a recording needs no browser, process, socket or clock, so it gives the same figures every time.
const IMPURE = {
  regex: '/environment/(rig|network|targets)/|^(@playwright/|execa$|node:(child_process|net|dgram|http|timers|worker))',
  message: 'The half that reads is pure.',
};
const PURE = LAYERS.filter((layer) => /^judge|dsp|listening|snapshots/.test(layer));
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
  PURE.map((layer) => restrict(`harness/${layer}/**`, laterThan(layer), IMPURE)),
  LAYERS.slice(0, -1).map((layer) => restrict(`harness/${layer}/**/page/**`, laterThan(layer), NODE)),
  restrict('harness/cli/**/page/**', NODE),
  {
    files: ['scenarios/**/*.js', 'tests/**/*.js'],
    languageOptions: { globals: { ...globals.browser, ...globals.audioWorklet } },
  },
);
