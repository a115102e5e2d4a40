// The files, and the tables in the docs, that are made from the source. `npm run generate` writes them.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { FAULTS } from '../../dist/common/app-faults.js';
import { REMEDIES } from '../../dist/common/errors.js';
import { formatBytes, LIMITS } from '../../dist/common/limits.js';
import { WARNINGS } from '../../dist/common/warnings.js';
import { FIGURES, SUMMARY_FIGURES, unitOf } from '../../dist/scenario/figures.js';
import { publish } from '../../dist/scenario/fields.js';
import { BUDGET_PRESETS, NETWORK_PROFILES } from '../../dist/scenario/presets.js';
import { scenarioSchema } from '../../dist/scenario/schema.js';
import { signalSchema } from '../../dist/sound/signal/definition.js';

const ROOT = path.resolve(import.meta.dirname, '../..');
/** Their keys are those of another group, as their descriptions say. */
const NOT_OPENED = ['changes', 'set', 'warn', 'receiver', 'up', 'down', ...SUMMARY_FIGURES];

const STEP_KEYS = scenarioSchema.properties.page.properties.steps.items.properties;

const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
const code = (text) => `\`${text}\``;
const flow = (value) => JSON.stringify(value).replaceAll('"', '').replace(/[{:,]/g, '$& ').replaceAll('}', ' }');

function keyRows({ properties = {} }, prefix = '') {
  return Object.entries(properties).flatMap(([key, node]) => {
    if (key === '$schema' || (prefix === 'during[].' && key in STEP_KEYS)) return [];
    // A budget's range says nothing but that it is a number.
    const values =
      node.enum?.join(', ') ?? (node.unit && !prefix.startsWith('budget') && `${node.minimum} to ${node.maximum}`);
    const facts = [values, node.default !== undefined && `**${node.default}**`, node.shorthand && code(node.shorthand)];
    const meaning = node.description.replace(/ Takes ceilings on .*/, '');
    const row = [
      code(prefix + key),
      facts.some(Boolean) ? `${meaning} (${facts.filter(Boolean).join('; ')})` : meaning,
    ];
    const inner = keyRows(node.items ?? node, `${prefix}${key}${node.items ? '[]' : ''}.`);
    return NOT_OPENED.includes(key) ? [row] : [row, ...inner];
  });
}

const keyTable = (schema) => table(['Key', 'Meaning'], keyRows(schema));

/** The scenario's keys, by what they are for. */
const TASKS = {
  'The file': ['name', 'description', 'tags', 'extends', 'matrix'],
  'What is measured': ['pipeline', 'rig', 'endpoints', 'browser'],
  'Your own page': ['page', 'during'],
  'The built-in pipelines': ['capture', 'output', 'codec'],
  'A program': ['command', 'cwd', 'commandTimeoutMs'],
  'The network': ['network'],
  'The signal, and the picture': ['signal', 'arrival', 'video', 'watch', 'tap'],
  'A voice agent': ['turns', 'conversation', 'spans'],
  'An instrument, a player, a metronome or a recorder': ['trigger', 'plays', 'beat', 'pattern', 'records'],
  'The room': ['room', 'doubleTalk'],
  'Runs and traces': ['runs', 'durationS', 'retakeS', 'trace'],
  Budgets: ['budget', 'allow', 'snapshot'],
  'Comparisons and baselines': ['compare', 'regression'],
};

const NOTES = {
  Budgets: 'A time takes ceilings on `min`, `p50`, `p95`, `p99`, `max` and `mean`, as in `{ p50: 100 }`.\n\n',
};

function keysByTask({ properties }) {
  const unplaced = Object.keys(properties).filter(
    (key) => key !== '$schema' && !Object.values(TASKS).flat().includes(key),
  );
  if (unplaced.length > 0) throw new Error(`Give ${unplaced.join(', ')} a task in tests/docs/generated.js.`);
  return Object.entries(TASKS)
    .map(
      ([task, keys]) =>
        `## ${task}\n\n${NOTES[task] ?? ''}${keyTable({ properties: Object.fromEntries(keys.map((key) => [key, properties[key]])) })}\n`,
    )
    .join('\n');
}

const presetTable = (head, presets) =>
  table(
    head,
    Object.entries(presets).map(([name, keys]) => [code(name), code(flow(keys))]),
  );

const LIMIT_NAMES = {
  documentBytes: 'The size of a scenario or signal definition',
  documentDepth: "A scenario's levels of nesting",
  yamlAliases: 'Its YAML aliases, expanded',
  matrixCells: 'Cells in a matrix',
  clicksPerRun: 'Clicks in a run',
  runs: 'Runs',
  durationS: 'A soak, over all its runs, in seconds',
  latencyMs: 'The latency that is read truly, in ms',
  openingS: 'The wait for a call to connect, and then for a line to pass sound, in seconds each',
  turns: 'Turns in a conversation',
  sayLetters: 'Letters in one `say`',
  sayPauseMs: 'A pause in it, in ms',
  answerS: "An agent's answer, in seconds",
  soughtTimes: 'The `times` of `toPlay`',
  scriptSounds: 'Sounds that a script returns in a run',
  graphNodes: 'Nodes on the paths that the tap records. 32 where a content security policy forbids `blob:` scripts.',
  graphTakes: 'Times that the tapped paths are rewired in one run',
  programOutputBytes: 'What a program may print',
  soundFileBytes: 'The size of a sound file in `signal` or `play`',
  soundFileS: 'Its length, in seconds',
  playedBytes: 'The size of a file in `plays` or `room.noise`, or of a take',
  playedS: 'Its length, and that of a whole playlist, in seconds',
  playedFiles: 'Files in `plays`',
  snapshotS: 'The length of a snapshot, in seconds',
  snapshotBytes: 'Its size',
  storageStateBytes: 'The size of a stored sign-in',
  soundAudibleMs: 'The audible part of a click, in ms. A longer sound is played as speech.',
  waterfallEvents: "A page's events in a run, or a server's spans. Past it, the commonest name is left out.",
  waterfallNames: 'Their names, of each kind',
  waterfallRows: 'Rows in a waterfall',
  spanBodyBytes: 'One batch of spans, unpacked',
  spanWaitS: 'The wait for the last batch, in seconds',
  traceUnpackedBytes: 'The size of a trace, unpacked',
  traceEventBytes: 'One of its events',
  traceDepth: 'Its levels of nesting',
  traceKeptItems: 'Its slices, streams, tracks or names, of each kind',
};
const limitRows = Object.entries(LIMITS).map(([key, most]) => [
  LIMIT_NAMES[key],
  key.endsWith('Bytes') ? formatBytes(most) : most,
]);

const helpOf = (...command) =>
  execFileSync(process.execPath, [path.join(ROOT, 'dist/cli/main.js'), ...command, '--help'], { encoding: 'utf8' });
const commands = [...helpOf().matchAll(/^ {2}(?!help)([a-z]+) /gm)].map(([, name]) => name);
const usageOf = (command) => `### ${code(command)}\n\n\`\`\`text\n${helpOf(command)}\`\`\``;

const TABLES = {
  'docs/limits.md': { limits: table(['What', 'At most'], limitRows) },
  'docs/reference.md': {
    'scenario keys': keysByTask(scenarioSchema),
    'network profiles': presetTable(['Profile', 'Conditions, each way'], NETWORK_PROFILES),
    'budget presets': presetTable(['Preset', 'Budget'], BUDGET_PRESETS),
    'signal keys': keyTable(signalSchema),
    commands: commands.map(usageOf).join('\n\n'),
  },
  'docs/faults.md': {
    faults: table(
      ['Code', 'What was heard', 'Usual remedy'],
      Object.entries(FAULTS).map(([name, { meaning, remedy }]) => [code(name), meaning, remedy]),
    ),
    gross: table(
      ['Figure', 'Fault', 'Gross from', 'Moves by, for each point of strain'],
      Object.entries(FIGURES).flatMap(([name, { gross }]) => {
        if (!gross) return [];
        const limit = `${gross.limit}${gross.of ? ` ${gross.of}` : unitOf(name)}${gross.isFloor ? ' down' : ''}`;
        return [[code(name), code(gross.code), limit.replace(' %', '%'), gross.perStrain ?? '']];
      }),
    ),
  },
  'docs/errors.md': {
    errors: table(
      ['Code', 'Usual remedy'],
      [...new Set(Object.values(REMEDIES))].map((remedy) => [
        Object.keys(REMEDIES)
          .filter((name) => REMEDIES[name] === remedy)
          .map(code)
          .join(', '),
        remedy,
      ]),
    ),
    warnings: table(
      ['Code', 'Meaning'],
      Object.entries(WARNINGS).map(([name, meaning]) => [code(name), meaning]),
    ),
  },
};

function withTables(name) {
  return readFileSync(path.join(ROOT, name), 'utf8').replace(
    /(<!-- generated: (.+) -->\n)[^]*?(<!-- end -->)/g,
    (_, start, title, end) => `${start}${TABLES[name][title]}\n${end}`,
  );
}

/** Each file's path, and what it should hold. */
export function generatedFiles() {
  const json = (schema) => `${JSON.stringify(publish(schema), null, 2)}\n`;
  return [
    ['harness/scenario/scenario.schema.json', json(scenarioSchema)],
    ['harness/sound/signal/signal.schema.json', json(signalSchema)],
    ...Object.keys(TABLES).map((name) => [name, withTables(name)]),
  ].map(([name, content]) => ({ file: path.join(ROOT, name), content }));
}
