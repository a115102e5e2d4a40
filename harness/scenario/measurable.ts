// Which scenarios give which figures. A budget on any other figure could never be met, and is refused.
import path from 'node:path';
import { FIGURE_NAMES, type FigureName } from './figures.js';
import { type Budget, hasBound } from './budget-schema.js';
import type { Complaint } from './coerce.js';
import { mayStartSilent, timesRecovery } from './duration.js';
import { BUDGET_PRESETS } from './presets.js';
import {
  ANY_SOUND,
  hasDebuggingPort,
  hasWaterfall,
  lastChangeMs,
  METHOD_KEYS,
  readsEcho,
  type Scenario,
} from './scenario.js';

/** The key that says what is played. */
type Played = 'signal' | 'script' | (typeof METHOD_KEYS)[number];
/** Gives what a scenario lacks for a figure, or nothing. */
type Need = (scenario: Scenario) => string | false | undefined;

export const NO_WATERFALL = 'needs a waterfall, which comes with "turns", "trigger" or "plays"';

const ANY: Played[] = ['signal', ...METHOD_KEYS];
/** These methods have a known sound, or a voice, in which a hole shows. */
const RUNNING: Played[] = ['signal', 'turns', 'plays', 'records'];
const DRIFT_S = 10;
/** This many clicks, the default, last for under `DRIFT_S`, as the built-in speech does. */
const FEW_CLICKS = 6;

const playedIn = (scenario: Scenario): Played =>
  scenario.script ? 'script' : (METHOD_KEYS.find((key) => scenario[key]) ?? 'signal');

const trace: Need = ({ trace: { format }, rig, browser: { engine, receiverEngine }, command }) => {
  if (format === 'off') return 'the trace, which is off';
  if (rig === 'page') return 'the audio devices, which "rig: page" leaves out';
  if ([engine, receiverEngine].some((each) => each && each !== 'chromium')) return 'a trace, which only Chromium has';
  return command && !hasDebuggingPort(command) && 'a trace, which a command has only with --remote-debugging-port=0';
};

const clicks: Need = (scenario) =>
  (timesRecovery(scenario) || mayStartSilent(scenario) || Boolean(scenario.room ?? scenario.video)) &&
  'clicks, but speech is played for "room", "video", a recovery, and a step with "expect" or "hold"';

const longRun: Need = (scenario) => {
  const { durationS, signal } = scenario;
  const isBrief =
    lastChangeMs(scenario) === undefined &&
    signal.clicks <= FEW_CLICKS &&
    ['click', 'speech'].includes(path.parse(signal.source).name);
  const isShort = durationS === undefined ? isBrief : durationS < DRIFT_S;
  return playedIn(scenario) === 'signal' && isShort && `runs of ${DRIFT_S} s or more. Set "durationS"`;
};

const picture: Need = ({ video }) => !video && '"video: true"';

const file: Need = ({ plays }) => plays === ANY_SOUND && 'the file that is played, in "plays"';

/** For each figure, the methods that give it, and what else it needs. */
const MEASURABLE: Record<FigureName, [Played[], ...Need[]]> = {
  endToEndMs: [['signal']],
  internalMs: [['signal'], trace, clicks, ({ endpoints }) => endpoints && "one browser's trace, and so one endpoint"],
  responseMs: [['turns']],
  stopMs: [
    ['turns'],
    ({ turns = [] }) =>
      !turns.some(({ interruptAfterMs, expect }) => interruptAfterMs !== undefined && expect !== 'continue') &&
      'a turn with "interruptAfterMs" that should stop the answer',
  ],
  triggerMs: [['trigger']],
  delayMs: [['script']],
  graphMs: [['signal', 'turns', 'trigger'], ({ tap }) => !tap && '"tap"'],
  beatErrorMs: [['beat']],
  firstSoundMs: [['signal', 'turns', 'trigger', 'plays']],
  clippedMs: [['signal', 'plays', 'records'], file],
  cutOffMs: [['records']],
  gapMs: [['plays'], ({ plays }) => [plays].flat().length < 2 && 'a list of two files or more in "plays"'],
  recoveryMs: [
    ['signal', 'plays'],
    ({ during, network, plays }) =>
      !during?.some(({ expect }) => expect === 'sound') &&
      (Boolean(plays) || !network?.changes?.some(({ forMs }) => forMs)) &&
      'a "during" step with "expect: sound" or, with a signal, an entry of "network.changes" with "forMs"',
  ],
  screenMs: [ANY, ({ watch }) => !watch && '"watch"'],
  videoMs: [['signal'], picture],
  lipSyncMs: [['signal', 'plays'], picture],
  lostPercent: [['signal', 'trigger', 'plays', 'beat'], file],
  jitterMs: [['signal', 'trigger'], ({ trigger }) => trigger?.times === 1 && 'two presses or more in "trigger.times"'],
  driftMsPerMinute: [['signal', 'beat', 'records'], longRun],
  steps: [['signal']],
  glitches: [ANY, trace, ({ trace: { detail } }) => detail === 'peaks' && '"trace.detail: full"'],
  dropouts: [[...RUNNING, 'script']],
  crackles: [[...RUNNING, 'trigger', 'script'], file],
  levelDb: [RUNNING, file],
  longestFreezeMs: [['signal', 'plays'], picture],
  intelligibility: [['signal', 'records']],
  unansweredPercent: [['turns']],
  falseStopPercent: [
    ['turns'],
    ({ room, turns }) =>
      !room && !turns?.some(({ expect }) => expect === 'continue') && 'a "room", or a turn with "expect: continue"',
  ],
  cutInPercent: [['turns']],
  echoDb: [
    ['signal'],
    ({ endpoints }) => !endpoints && '"endpoints: 2": the receiver must have a microphone of its own',
    (scenario) => !readsEcho(scenario) && '"room.leakDb" or "doubleTalk"',
  ],
  addedMs: [ANY, ({ compare }) => !compare && '"compare", to say what the latency is added to'],
};

const nameOf = (played: Played): string => (played === 'signal' ? 'a signal' : `"${played}"`);

/** Why the scenario can never give this figure, if it cannot. */
function whyNot(scenario: Scenario, figure: FigureName): string | undefined {
  const [[methods, ...needs], played] = [MEASURABLE[figure], playedIn(scenario)];
  if (scenario.tap === 'only' && figure !== 'graphMs') return 'cannot go with "tap: only", which gives graphMs alone';
  if (!methods.includes(played)) {
    const givers = new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(methods.map(nameOf));
    return `needs ${givers}, and cannot be measured with ${nameOf(played)}`;
  }
  const lack = needs.map((need) => need(scenario)).find(Boolean);
  return lack ? `needs ${lack}` : undefined;
}

/** A complaint for each bound of a resolved budget that the scenario can never measure. Its keys are within the budget. */
export function unmeasurable(scenario: Scenario, budget: Budget): Complaint[] {
  const keysOf = (name: FigureName | 'waterfall'): string[] => (budget[name] === undefined ? ['warn', name] : [name]);
  const complaints = FIGURE_NAMES.flatMap((name): Complaint | [] => {
    const text = hasBound(budget, name) && whyNot(scenario, name);
    if (!text) return [];
    return budget.preset && hasBound(BUDGET_PRESETS[budget.preset], name)
      ? { keys: ['preset'], text: `bounds ${name}, which ${text}` }
      : { keys: keysOf(name), text };
  });
  if ((budget.waterfall ?? budget.warn?.waterfall) && !hasWaterfall(scenario))
    complaints.push({ keys: keysOf('waterfall'), text: NO_WATERFALL });
  return complaints;
}
