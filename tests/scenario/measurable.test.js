import { readdirSync } from 'node:fs';
import path from 'node:path';
import { FIGURE_NAMES, FIGURES } from '../../harness/scenario/figures.js';
import { methodOf } from '../../harness/record/loop/choices.js';
import { readRecording } from '../../harness/recording/read.js';
import { unmeasurable } from '../../harness/scenario/measurable.js';
import { checkRules } from '../../harness/scenario/rules.js';
import { judgeRecording } from '../../harness/judge/verdict/judge.js';
import { valuesOf } from '../../harness/judge/verdict/result.js';
import { unpack } from '../support/recordings.js';
import { errorOf, expect, fixture, loadScenario, test } from '../support/test.js';

const PAGE = { pipeline: 'page', page: { url: 'http://localhost:3000/' } };
const RESUME = [{ atMs: 500, click: '#go', expect: 'sound' }];
const ASKED = { say: 'Hello' };
const CUT = { say: 'Stop', interruptAfterMs: 600 };

const boundOn = (name) => ({
  [name]: FIGURES[name].shape === 'summary' || FIGURES[name].worse ? { min: 1 } : 1,
});
const takes = (keys, budget) => checkRules({ ...PAGE, ...keys, budget }).length === 0;

const SIGNAL =
  'endToEndMs graphMs firstSoundMs clippedMs videoMs lipSyncMs lostPercent jitterMs steps dropouts crackles levelDb intelligibility';
const TURNS = 'responseMs firstSoundMs glitches dropouts crackles levelDb unansweredPercent cutInPercent';
const TRIGGER = 'triggerMs graphMs firstSoundMs lostPercent glitches crackles';
const PLAYS = 'firstSoundMs clippedMs lostPercent glitches dropouts crackles levelDb';
const BEAT = 'beatErrorMs lostPercent driftMsPerMinute glitches';

/** Each scenario, with every figure that it takes a budget on. What the kind of signal rules out is refused once that is read. */
const GIVEN = [
  [{}, `${SIGNAL} internalMs glitches`],
  [{ durationS: 9 }, `${SIGNAL} internalMs glitches`],
  [{ durationS: 10 }, `${SIGNAL} internalMs glitches driftMsPerMinute`],
  [{ trace: { format: 'off' } }, SIGNAL],
  [{ trace: { detail: 'peaks' } }, `${SIGNAL} internalMs`],
  [{ rig: 'page' }, SIGNAL],
  [{ browser: { engine: 'firefox' } }, SIGNAL],
  [{ endpoints: 2 }, `${SIGNAL} glitches echoDb`],
  [{ video: true }, `${SIGNAL} glitches longestFreezeMs`],
  [{ during: RESUME }, `${SIGNAL} glitches recoveryMs driftMsPerMinute`],
  [
    { network: { changes: [{ atMs: 9000, forMs: 500, delayMs: 9 }] } },
    `${SIGNAL} internalMs glitches recoveryMs driftMsPerMinute`,
  ],
  [{ compare: { set: { runs: 2 } } }, `${SIGNAL} internalMs glitches addedMs`],
  [{ tap: 'only' }, 'graphMs'],
  [{ turns: [ASKED] }, `${TURNS} graphMs`],
  [{ turns: [ASKED, CUT] }, `${TURNS} graphMs stopMs`],
  [{ turns: [ASKED, { ...CUT, expect: 'continue' }] }, `${TURNS} graphMs falseStopPercent`],
  [{ turns: [ASKED], room: { leakDb: -30 }, endpoints: 2 }, `${TURNS} falseStopPercent`],
  [{ trigger: { press: 'a' } }, `${TRIGGER} jitterMs`],
  [{ trigger: { press: 'a', times: 1 }, watch: { selector: '#pad' } }, `${TRIGGER} screenMs`],
  [{ plays: 'a.wav' }, `${PLAYS} lipSyncMs`],
  [{ plays: 'a.wav', video: true, during: RESUME }, `${PLAYS} lipSyncMs longestFreezeMs recoveryMs`],
  [{ plays: ['a.wav', 'b.wav'] }, `${PLAYS} gapMs`],
  [{ beat: 120 }, BEAT],
  [{ beat: 120, watch: { selector: '#light' } }, `${BEAT} screenMs`],
  [
    { records: { stop: '#stop' } },
    'clippedMs cutOffMs driftMsPerMinute glitches dropouts crackles levelDb intelligibility',
  ],
];

test('each scenario takes a budget, or a warning, on just the figures that it can give', () => {
  for (const [keys, figures] of GIVEN)
    for (const budgetOn of [boundOn, (name) => ({ warn: boundOn(name) })])
      expect(FIGURE_NAMES.filter((name) => takes(keys, budgetOn(name))).sort(), JSON.stringify(keys)).toEqual(
        figures.split(' ').sort(),
      );
});

test('a refusal names the file, the figure, and what would give it', async ({ write }) => {
  for (const [keys, cause] of [
    [
      { beat: 120, budget: { dropouts: 0 } },
      /a\.json.*"budget.dropouts" needs a signal, .*cannot be measured with "beat"/,
    ],
    [
      { turns: ['Hi'], budget: { warn: { stopMs: { max: 9 } } } },
      /"budget.warn.stopMs" needs a turn with "interruptAfterMs"/,
    ],
    [{ turns: ['Hi'], budget: 'conversation' }, /"budget.preset" bounds endToEndMs, which needs a signal/],
    [{ budget: { waterfall: { server: 9 } } }, /"budget.waterfall" needs a waterfall/],
  ])
    expect((await errorOf(() => loadScenario(write('a.json', { ...PAGE, ...keys })))).message).toMatch(cause);
});

test('no figure that a stored recording gives is refused', async ({ dir }) => {
  for (const name of readdirSync(fixture('released-b02ffb1'))) {
    const folder = unpack(`released-b02ffb1/${name}`, path.join(dir, name));
    const given = Object.keys(valuesOf(await judgeRecording(folder)));
    expect(given.length).toBeGreaterThan(2);
    expect(unmeasurable(readRecording(folder).scenario, Object.assign({}, ...given.map(boundOn)))).toEqual([]);
  }
});

test('what the kind of signal cannot give is refused once that is read', async ({ write }) => {
  for (const [signal, figures] of Object.entries({
    click: ['clippedMs', 'dropouts', 'crackles', 'intelligibility'],
    noise: ['internalMs', 'clippedMs', 'intelligibility'],
    speech: ['internalMs'],
  }))
    for (const name of figures) {
      const { scenario } = loadScenario(write('a.json', { pipeline: 'baseline', signal, budget: boundOn(name) }));
      expect((await errorOf(() => methodOf(scenario))).message).toContain(`cannot give ${name}`);
    }
});
