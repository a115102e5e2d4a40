// Which method and which probes a scenario asks for.
import path from 'node:path';
import { installer } from '../../common/bundle.js';
import type { CleanUp } from '../../common/clean-up.js';
import { LatencyError } from '../../common/errors.js';
import { displayPath } from '../../common/files.js';
import { present } from '../../common/numbers.js';
import { Beats } from '../scripts/beat/record.js';
import { Clicks } from '../scripts/clicks/record/clicks.js';
import { startSoundOf } from '../scripts/moments/start-signal.js';
import { AnySound } from '../scripts/plays/any-sound.js';
import { loadPlaylist, Plays } from '../scripts/plays/record.js';
import { Takes, takeScript } from '../scripts/takes/record.js';
import type { Script } from '../scripts/script.js';
import { Tap } from '../scripts/tap/record.js';
import { Presses } from '../scripts/trigger/record.js';
import { loadPrompts } from '../scripts/turns/prompts.js';
import { Turns } from '../scripts/turns/record.js';
import { RunningSignal } from '../scripts/speech/record.js';
import { callProbe } from '../probes/call/record.js';
import { pictureProbe } from '../probes/picture/record.js';
import type { Probe } from '../probes/probe.js';
import { filmProbe, screenProbe, screenScript } from '../probes/screen/record.js';
import { spansProbe } from '../probes/spans/record.js';
import { traceConfigOf, traceProbe } from '../probes/trace/record.js';
import { activityProbe } from '../probes/waterfall/record.js';
import { factsOf } from '../../recording/methods.js';
import { hasBound } from '../../scenario/budget-schema.js';
import { mayStartSilent, timesRecovery } from '../../scenario/duration.js';
import { spokenTurns } from '../../scenario/method-schema.js';
import { ANY_SOUND, isPlayedFor, isUsersApp, readsEcho, type Scenario } from '../../scenario/scenario.js';
import { loadSignal, SPEECH_FILE } from '../../sound/signal/sound.js';
import type { Target } from '../../environment/targets/target.js';
import { requireRecognizer } from '../../sound/words/install.js';
import { speechPart, speechScenario, withoutChanges } from './speech-part.js';
import type { Progress, Subject } from './subject.js';

/** Reads the scenario's sounds, so that a bad one is named before anything starts. */
export async function methodOf(scenario: Scenario): Promise<Script> {
  if (scenario.trigger) return new Presses(scenario, scenario.trigger);
  if (scenario.turns) return new Turns(scenario, await loadPrompts(spokenTurns(scenario)));
  if (scenario.plays === ANY_SOUND) return new AnySound(scenario);
  if (scenario.plays) return new Plays(scenario, await loadPlaylist([scenario.plays].flat(), scenario.durationS));
  if (scenario.beat) return new Beats(scenario, scenario.beat);
  if (scenario.records) return new Takes(scenario, scenario.records, (await loadSignal(SPEECH_FILE)).samples);
  const { source } = scenario.signal;
  // Clicks cannot time a recovery, meet their own echoes in a room, and are over before a picture has settled.
  const needsRunning =
    timesRecovery(scenario) || mayStartSilent(scenario) || readsEcho(scenario) || (scenario.room ?? scenario.video);
  const needsStart = isUsersApp(scenario) || isPlayedFor(scenario, 'firstSoundMs');
  const loading = loadSignal(source);
  const [given, speech] = await Promise.all([
    loading,
    (needsRunning || needsStart) && (source === SPEECH_FILE ? loading : loadSignal(SPEECH_FILE)),
  ]);
  const sound = given.kind === 'click' && needsRunning && speech ? speech : given;
  const needsMore = (figure: 'dropouts' | 'crackles' | 'intelligibility' | 'clippedMs'): void => {
    if (figure === 'clippedMs' ? !isPlayedFor(scenario, figure) : !hasBound(scenario.budget, figure)) return;
    const cause = sound.kind === 'click' ? 'is too short, with under a second of sound' : 'is noise';
    throw new LatencyError(
      'SIGNAL_INVALID',
      `${displayPath(source)} ${cause}, so it cannot give ${figure}, which has a budget.`,
      'Use `signal: speech`, or a longer file.',
    );
  };
  if (sound.kind !== 'speech') needsMore('clippedMs');
  if (sound.kind === 'noise') needsMore('intelligibility');
  // A run of speech after the clicks gives these.
  if (sound.kind === 'click' && !scenario.alsoHearsSpeech)
    for (const figure of ['intelligibility', 'dropouts', 'crackles'] as const) needsMore(figure);
  if (sound.kind !== 'click' && hasBound(scenario.budget, 'internalMs'))
    throw new LatencyError(
      'SIGNAL_INVALID',
      `${displayPath(source)} is ${sound.kind}, so it cannot give internalMs, which has a budget.`,
      'Use `signal: click`.',
    );
  const startSound = speech && needsStart ? startSoundOf(speech.samples) : undefined;
  return sound.kind === 'click'
    ? new Clicks(scenario, sound.samples, startSound)
    : new RunningSignal(scenario, sound, startSound);
}

/** The methods of a scenario's runs, in the order in which they take them. */
export async function methodsOf(scenario: Scenario): Promise<Script[]> {
  if (scenario.turns?.some(({ answerHas }) => answerHas)) requireRecognizer();
  const first = scenario.tap === 'only' ? undefined : await methodOf(scenario);
  return present([
    first,
    scenario.alsoHearsSpeech && first?.name === 'clicks' ? await speechPart(scenario) : undefined,
    scenario.tap && new Tap(scenario, await loadSignal(scenario.signal.source)),
  ]);
}

/** The page code of every method, for pages that open before it is known what will be measured. */
export const allScripts = (): string[] => [installer('tap'), installer('activity')];

/** The page code that one scenario needs. */
export function scriptsOf(scenario: Scenario, methods: Script[]): string[] {
  const isFollowed = isUsersApp(scenario) && !methods.every(isExact);
  const names = present([scenario.tap && 'tap', isFollowed ? 'activity' : undefined]);
  return [...names.map((name) => installer(name)), ...ownScripts(scenario)];
}

/** The page code that depends on the scenario, and so is not in `allScripts`. */
export const ownScripts = ({ watch, records }: Scenario): string[] =>
  present([watch && screenScript(watch.selector), records && takeScript()]);

export const isExact = ({ name }: Script): boolean => factsOf(name).isExact === true;

/** The subjects that share one target. The first has the recording's folder, and each other one a folder in that. */
export function subjectsOf(
  shared: Omit<Subject, 'method' | 'probes'>,
  methods: Script[],
  cleanUp: CleanUp,
  room?: Probe,
): Subject[] {
  const { scenario, target, dir } = shared;
  // The last of the first subject's probes, so that the others have ended, and a failure is in the main recording.
  const ending: Probe = { finish: async () => (await target.end?.()) ?? {} };
  return methods.map((method, i): Subject => {
    const own = { ...shared, method, dir: i === 0 ? dir : path.join(dir, method.name) };
    if (isExact(method)) {
      const trace = { ...scenario.trace, format: 'off' as const };
      return { ...own, scenario: { ...scenario, retakeS: 0, trace }, probes: i === 0 ? [ending] : [] };
    }
    if (i === 0) return { ...own, probes: [...present([room]), ...probesOf(scenario, target, dir, cleanUp), ending] };
    const plain = speechScenario(scenario);
    const progress: Progress = (text) => shared.progress(`speech ${text}`);
    return { ...own, scenario: plain, path: withoutChanges(shared.path), probes: [callProbe(plain)], progress };
  });
}

function probesOf(scenario: Scenario, { tracings }: Target, dir: string, cleanUp: CleanUp): Probe[] {
  const config = traceConfigOf(scenario);
  return present([
    config && tracings.length > 0 ? traceProbe(tracings, config, dir) : undefined,
    callProbe(scenario),
    scenario.video === undefined ? undefined : (scenario.plays ? filmProbe : pictureProbe)(scenario.video),
    scenario.watch && screenProbe(scenario.watch.selector),
    activityProbe(scenario),
    scenario.spans === undefined ? undefined : spansProbe(scenario.spans, cleanUp),
  ]);
}
