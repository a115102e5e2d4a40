import { type Static, Type } from '@sinclair/typebox';
import { FAULT_CODES } from '../common/app-faults.js';
import { RIG_NAMES } from '../common/lanes.js';
import { LIMITS } from '../common/limits.js';
import { budgetSchema } from './budget-schema.js';
import { callable, choice, field, flag, group, list, marked, quantity, text } from './fields.js';
import { methodKeys } from './method-schema.js';
import { atMs, networkSchema } from './network-schema.js';
import { roomSchema } from './room-schema.js';
import { snapshotSchema } from './snapshot-schema.js';
import { duringStep, step } from './step-schema.js';

const delayMs = quantity('ms', [0, LIMITS.latencyMs], 'A delay added before the output (not `element`).', 0);

const tab = {
  url: marked({ path: 'page' }, text('An http(s) URL, or a local file, which is served on loopback with its folder.')),
  steps: list('What to do after the page loads, in each run.', step),
  storageState: marked(
    { path: 'file' },
    text(
      "Playwright's file of cookies and local storage, which signs each run in. By default, the receiver shares it.",
    ),
  ),
};

const ENGINES = ['chromium', 'firefox', 'webkit'] as const;

/** The keys that say what is measured. A baseline keeps them all. */
export const subjectKeys = {
  pipeline: choice(['baseline', 'codec', 'network', 'page', 'command'], 'What carries the sound. Required.'),
  command: list(
    'A program and its arguments, run with no shell (command pipeline).',
    field<string>({ type: 'string', description: 'The program, or an argument.' }),
  ),
  endpoints: quantity(
    'count',
    [1, 2],
    'With 2, the sender and the receiver are separate browsers, each with its own devices (network and page pipelines).',
  ),
  capture: group('Constraints for getUserMedia (not the page pipeline).', {
    echoCancellation: flag('Echo cancellation.', false),
    noiseSuppression: flag('Noise suppression.', false),
    autoGainControl: flag('Automatic gain control.', false),
  }),
  output: group(
    'How the sound is played (not the page pipeline).',
    {
      type: choice(
        ['webaudio', 'worklet', 'element'],
        'Web Audio, an AudioWorklet or an `<audio>` element.',
        'webaudio',
      ),
      latencyHint: field<'interactive' | 'balanced' | 'playback' | number>({
        description: "The AudioContext's hint: interactive, balanced, playback or seconds up to 1 (not `element`).",
        default: 'interactive',
        anyOf: [
          { type: 'number', unit: 's', minimum: 0, maximum: 1 },
          { type: 'string', enum: ['interactive', 'balanced', 'playback'] },
        ],
      }),
      delayMs,
      gainDb: quantity('dB', [-200, 40], 'The gain before the output. An `element` can only turn down.', 0),
      changes: list(
        'New values of `delayMs` inside the open stream, each with its `atMs` (not `element`).',
        group('A change of delay.', {
          atMs,
          delayMs: Type.Unsafe<number>({ ...Type.Optional(delayMs, false), default: undefined }),
        }),
      ),
    },
    'type',
  ),
  codec: group(
    'The codec (codec and network pipelines).',
    {
      name: text('Codec pipeline: opus, pcm or a WebCodecs name. Network pipeline: opus, g722, pcmu or pcma.', 'opus'),
      bitrate: quantity('bit/s', [6000, 510_000], "Bits a second. By default, the browser's choice."),
      frameMs: quantity('ms', [2.5, 120], "Opus's frame length, or the packet time of a call. Usually 20."),
      application: choice(['voip', 'audio', 'lowdelay'], "Opus's mode (codec pipeline)."),
      complexity: quantity('count', [0, 10], "Opus's effort (codec pipeline)."),
      fec: flag("Opus's in-band forward error correction."),
      dtx: flag("Opus's discontinuous transmission."),
      red: flag('Redundant Opus packets (network pipeline).'),
    },
    'name',
  ),
  network: networkSchema,
  page: group(
    'Your own app (page pipeline). A `command` with a debugging port takes `steps` and `timeoutMs`.',
    {
      ...tab,
      receiver: group(
        'A second tab, or the second endpoint, with its own `url` and `steps`. Its steps come first.',
        tab,
        'url',
      ),
      root: marked({ path: 'folder' }, text("The folder to serve. By default, the local file's own.")),
      crossOriginIsolated: flag('Serves local files with the headers that SharedArrayBuffer needs.', false),
      offline: flag('Makes every host but loopback fail at once.', false),
      timeoutMs: quantity('ms', [100, 600_000], 'How long loading, and each step, may take.', 15_000),
    },
    'url',
  ),
  browser: group('How the browser is launched.', {
    engine: choice(ENGINES, "By default, the Playwright project's `browserName`, which is usually chromium."),
    receiverEngine: choice(ENGINES, "With `endpoints: 2`, the receiver's. By default, the same."),
    autoplay: choice(
      ['allowed', 'gesture'],
      "With `gesture`, sound needs a click, a key or an open microphone, as in a user's browser. That is the default for your own page in Chromium.",
    ),
    cpuSlowdown: quantity('ratio', [1, 20], "Makes each page's main thread this many times slower (Chromium)."),
    bufferFrames: quantity('count', [128, 8192], "The size of Chrome's audio buffers. By default, its own choice."),
    args: list('More command-line flags.', text('A flag.')),
    executable: marked({ path: 'program' }, text('A browser for this scenario alone, to compare builds.')),
  }),
};

/** The keys that say how it is measured. Both sides of a comparison share them. */
export const measuringKeys = {
  signal: group(
    'What is played.',
    {
      source: marked(
        { path: 'signal', defines: true },
        text(
          'A name from signals/ (click, clap, tone, speech, noise or yours), or the path of a definition or sound. With none named, your own page also hears one run of speech.',
          'click',
        ),
      ),
      clicks: quantity(
        'count',
        [1, LIMITS.clicksPerRun],
        'Clicks in each run. Speech and noise play once through. A run goes on past its last change.',
        6,
      ),
      seed: quantity('count', [0, 2 ** 31 - 1], 'Decides the uneven spacing.', 1),
    },
    'source',
  ),
  ...methodKeys,
  room: roomSchema,
  doubleTalk: marked(
    { defines: true },
    flag('With two endpoints, the receiver speaks all the while, in another voice.'),
  ),
  video: marked(
    { defines: true },
    field<boolean | string>({
      anyOf: [{ type: 'boolean' }, text('A CSS selector.')],
      description:
        "Also reads the picture: `true`, or a CSS selector for the far one, or for a player's `<video>`. A budget on `videoMs` or `lipSyncMs` implies it.",
    }),
  ),
  watch: marked(
    { defines: true },
    group(
      'An element whose changes are timed against the sound, for `screenMs`.',
      {
        selector: text('Its CSS selector.'),
        against: choice(
          ['speaker', 'microphone'],
          '`microphone` is for captions of `turns`. The app then need make no sound.',
          'speaker',
        ),
      },
      'selector',
    ),
  ),
  during: marked(
    { defines: true },
    list(
      'Steps in the middle of each run. Each has `atMs`, and one action: as in `page.steps`, or one of those below.',
      duringStep,
    ),
  ),
  tap: field<boolean | 'only'>({
    anyOf: [{ type: 'boolean' }, { type: 'string', enum: ['only'] }],
    description:
      'Also measures `graphMs`, in runs of its own. `only` takes no others, and neither does a scenario whose only gates are on the graph.',
  }),
  allow: list(
    'The [faults](faults.md) that the app has on purpose, by their codes. They are reported, and do not fail it.',
    choice(FAULT_CODES, "A fault's code."),
  ),
  snapshot: snapshotSchema,
  runs: quantity('count', [1, LIMITS.runs], 'Times that the streams are opened afresh. A soak has 1 by default.', 5),
  durationS: quantity(
    's',
    [1, LIMITS.durationS],
    'Makes a soak: each run plays for this long. With `plays`, only so much of the start is heard.',
  ),
  retakeS: quantity(
    's',
    [0, LIMITS.durationS],
    "The most time to spend on runs that a virtual machine's host disturbed, and that are taken again.",
    60,
  ),
  trace: marked(
    { defines: true },
    group(
      'The trace behind `internalMs`.',
      {
        format: choice(['json', 'protobuf', 'off'], 'Its format. A soak uses protobuf by default.', 'json'),
        detail: choice(
          ['full', 'peaks'],
          '`peaks` gives no stages or glitches. A soak of over 5 minutes uses it, unless it has a budget on glitches.',
          'full',
        ),
      },
      'format',
    ),
  ),
  arrival: marked(
    { defines: true },
    choice(
      ['first', 'last'],
      'Which to judge when the sound comes out more than once. By default the last for a call, and otherwise the first.',
    ),
  ),
};

const regression = group('The comparison with a stored baseline. With this key, a missing baseline is an error.', {
  level: choice(['error', 'warn', 'off'], 'What a slower result does.', 'error'),
  toleranceMs: quantity('ms', [0.01, 1e4], 'A change below this counts as none.', 1),
  graphToleranceMs: quantity(
    'ms',
    [0, 1e4],
    'The same for `graphMs`, and it turns the tap on. At 0, one more sample fails.',
  ),
  maxRuns: quantity('count', [1, LIMITS.runs], 'The most runs while it is unclear, and the runs in a baseline.', 16),
});

const rig = choice(
  RIG_NAMES,
  'What gives the devices. By default AUDIO_LATENCY_RIG, or else pulse on Linux and page elsewhere.',
);

/** The keys that the fixture's `measure()` takes. */
export const fixtureKeys = { ...measuringKeys, regression, rig, endpoints: subjectKeys.endpoints };

/** The one definition behind the types, the validation, the published schema and the reference in the docs. */
export const scenarioSchema = Type.Object(
  {
    $schema: text('Where editors find this schema.'),
    name: field<string>({
      type: 'string',
      minLength: 1,
      maxLength: 200,
      description: "The test's title. By default, the file's name without its extension.",
    }),
    description: text('Shown in the report.'),
    tags: list('Tags for `--grep`. The pipeline is always one, such as `@codec`.', text('A tag.')),
    extends: marked(
      { path: 'scenario' },
      text('A file of shared defaults. Start its name with `_`, so that it is no scenario itself.'),
    ),
    rig,
    ...subjectKeys,
    cwd: marked({ path: 'folder' }, text("Where `command` runs. By default, its scenario file's folder.")),
    commandTimeoutMs: quantity(
      'ms',
      [100, 600_000],
      'How long `command` may take to open its streams. By default, 15 s.',
    ),
    ...measuringKeys,
    budget: budgetSchema,
    compare: group(
      'Measures a reference too, run by run in turn, for `budget.addedMs`.',
      {
        with: marked({ path: 'scenario' }, text('The scenario file of the reference. By default, this one.')),
        set: group(`Keys to change in the reference: ${Object.keys(subjectKeys).join(', ')}.`, subjectKeys),
        maxRuns: quantity('count', [1, LIMITS.runs], 'The most runs of each side while the answer is unclear.', 16),
      },
      'with',
    ),
    regression,
    matrix: field<Record<string, unknown[]>>({
      type: 'object',
      description: 'Makes one test for each combination. Each key is a dotted path, with a list of its values.',
    }),
  },
  {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'playwright-audio-latency scenario',
    additionalProperties: false,
  },
);

const callingStep = group('One action in the middle of a run.', {
  ...duringStep.properties,
  do: callable('Acts on the page.'),
});

/** A scenario that is given in code may also have functions. */
export const codeSchema = Type.Object(
  {
    ...scenarioSchema.properties,
    during: list('Steps in the middle of each run.', callingStep),
    records: group(
      'The app is a recorder.',
      {
        stop: methodKeys.records.properties.stop,
        steps: methodKeys.records.properties.steps,
        from: field<string | (() => Promise<Uint8Array | string>)>({
          description: "It is a CSS selector, or a function that gives the take's bytes or its path.",
          anyOf: [text('A CSS selector.'), callable('Gives the take.')],
        }),
      },
      'stop',
    ),
  },
  { additionalProperties: false },
);

/** A scenario as its file or a test gives it, before defaults. */
export type ScenarioInput = Static<typeof codeSchema>;
export type PageStep = Static<typeof step>;
export type DuringStep = Static<typeof callingStep>;
