import { present } from '../common/numbers.js';
import type { Budget } from './budget-schema.js';
import type { Conditions, NetworkOptions } from './network-schema.js';
import type { DuringStep, ScenarioInput } from './schema.js';
import type { Tolerances } from './snapshot-schema.js';

/** The group `Key` of a scenario file, with its `Filled` keys sure to be there. */
type Group<Key extends keyof ScenarioInput, Filled extends keyof NonNullable<ScenarioInput[Key]>> = NonNullable<
  ScenarioInput[Key]
> &
  Required<Pick<NonNullable<ScenarioInput[Key]>, Filled>>;

export type Engine = NonNullable<Scenario['browser']['engine']>;
export type Capture = Group<'capture', 'echoCancellation' | 'noiseSuppression' | 'autoGainControl'>;
export type Output = Group<'output', 'type' | 'delayMs' | 'gainDb'>;
export type Codec = Group<'codec', 'name'>;
export type Conversation = Group<'conversation', 'answerWithinMs' | 'pauseMs' | 'fillerMs'>;
export type Trigger = Group<'trigger', 'times'>;
export type Records = Group<'records', 'stop'>;
export type Network = NetworkOptions & Conditions & { seed: number };
export type PageOptions = Group<'page', 'url' | 'crossOriginIsolated' | 'offline' | 'timeoutMs'>;

/** The figures that need a sound, or a wait, of their own. */
export const OWN_SOUND_FIGURES = ['firstSoundMs', 'clippedMs', 'recoveryMs', 'echoDb'] as const;

type OwnSoundFigure = (typeof OWN_SOUND_FIGURES)[number];

/** One combination of a `matrix`. */
export interface MatrixCell {
  /** The name of the scenario that has the matrix. */
  of: string;
  /** Each key of the matrix, with its value as the cell's name shows it. */
  values: Record<string, string | number>;
}

type KeysAsGiven = Pick<ScenarioInput, 'description' | 'rig' | 'arrival' | 'allow' | 'durationS' | 'spans'> &
  Pick<ScenarioInput, 'command' | 'cwd' | 'commandTimeoutMs'> &
  Pick<ScenarioInput, 'turns' | 'plays' | 'beat' | 'pattern'>;

/** A valid scenario with its defaults filled in and its paths absolute. It has only the groups that its pipeline uses. */
export interface Scenario extends KeysAsGiven {
  name: string;
  tags: string[];
  matrix?: MatrixCell;
  pipeline: NonNullable<ScenarioInput['pipeline']>;
  /** Absent for one endpoint, as it is in stored baselines. */
  endpoints?: 2;
  capture?: Capture;
  output?: Output;
  codec?: Codec;
  network?: Network;
  page?: PageOptions;
  browser: Group<'browser', 'args'>;
  signal: Group<'signal', 'source' | 'clicks' | 'seed'>;
  /** A user's page names no signal. If it is played clicks, it also hears a run of speech. */
  alsoHearsSpeech?: true;
  /** A test's own function plays and listens. No file can ask for this. */
  script?: true;
  conversation?: Conversation;
  trigger?: Trigger;
  records?: Records;
  room?: Group<'room', 'leakDelayMs' | 'snrDb'>;
  doubleTalk?: true;
  video?: true | string;
  watch?: Group<'watch', 'selector' | 'against'>;
  during?: DuringStep[];
  /** Whether the tap's runs come after the untouched ones, or alone. */
  tap?: 'also' | 'only';
  snapshot?: Tolerances;
  runs: number;
  retakeS: number;
  trace: Group<'trace', 'format' | 'detail'>;
  budget: Budget;
  /** The figures that need extra sound to be played. The scripts read this, and never the budget. */
  playsFor?: OwnSoundFigure[];
  compare?: { reference: Scenario; maxRuns: number };
  regression: Group<'regression', 'level' | 'toleranceMs' | 'maxRuns'> & { needsBaseline: boolean };
}

/** A scenario of one of our own pages, which has these groups whatever its file says. */
export type Builtin<Key extends keyof Scenario = never> = Scenario &
  Required<Pick<Scenario, 'capture' | 'output' | Key>>;

/** The groups that each pipeline reads. */
export const PIPELINE_GROUPS = {
  capture: ['baseline', 'codec', 'network'],
  output: ['baseline', 'codec', 'network'],
  codec: ['codec', 'network'],
  network: ['network', 'page'],
  page: ['page', 'command'],
  browser: ['baseline', 'codec', 'network', 'page'],
  command: ['command'],
  cwd: ['command'],
  commandTimeoutMs: ['command'],
  endpoints: ['network', 'page'],
} as const satisfies Record<string, Scenario['pipeline'][]>;

export function usesGroup(pipeline: Scenario['pipeline'], key: keyof typeof PIPELINE_GROUPS): boolean {
  return (PIPELINE_GROUPS[key] as readonly string[]).includes(pipeline);
}

export function isWebUrl(url: string): boolean {
  return /^https?:\/\//i.test(url);
}

/** One spelling for G.722, g722 and G722. */
export function codecKey(name: string): string {
  return name
    .trim()
    .toLowerCase()
    .replace(/^g\.(?=7)/, 'g');
}

/** When the last declared change is over, counted from the start of a run's clicks. */
export function lastChangeMs({
  output,
  network,
  during,
}: Pick<ScenarioInput, 'output' | 'network' | 'during'>): number | undefined {
  const endsMs = [
    ...[...(output?.changes ?? []), ...(during ?? [])].map(({ atMs }) => atMs),
    ...(network?.changes ?? []).map(({ atMs, forMs = 0 }) => atMs + forMs),
  ];
  return endsMs.length > 0 ? Math.max(...endsMs) : undefined;
}

/** The least time that the link ever takes, each way. */
export function leastDelayMs(network: Network | undefined): number {
  if (!network) return 0;
  const states = [network, ...(network.changes ?? [])].flatMap((state) => present([state, state.up, state.down]));
  const delayMs = Math.min(...states.map((state) => state.delayMs ?? Infinity));
  return Math.max(0, delayMs - Math.max(...states.map((state) => state.jitterMs ?? 0)));
}

/** Our own pages have one path, whose latency the scenario declares. A user's app may do anything. */
export function isUsersApp({ pipeline }: Scenario): boolean {
  return pipeline === 'page' || pipeline === 'command';
}

export function hasDebuggingPort(command: string[]): boolean {
  return command.some((word) => /^--remote-debugging-port(=|$)/.test(word));
}

/** The scenario in this engine, unless it names its own. */
export function inEngine(scenario: Scenario, engine: Engine): Scenario {
  const { browser, compare } = scenario;
  if (engine === 'chromium') return scenario;
  return {
    ...scenario,
    browser: { engine, ...browser },
    compare: compare && { ...compare, reference: inEngine(compare.reference, engine) },
  };
}

/** Whether the main figure is a wait for a sound of the app's own. */
export function hasWaterfall(
  keys: Pick<ScenarioInput, 'turns' | 'trigger' | 'plays'> & Pick<Scenario, 'script'>,
): boolean {
  return Boolean(keys.turns ?? keys.trigger ?? keys.plays ?? keys.script);
}

export const watchesPrompts = ({ watch }: Scenario): boolean => watch?.against === 'microphone';

/** As `plays`, it stands for whatever the app plays. */
export const ANY_SOUND = 'any';

/** The keys that each say what is played, in place of `signal`. */
export const METHOD_KEYS = ['turns', 'trigger', 'plays', 'beat', 'records'] as const;

export function methodKeyOf(input: ScenarioInput): (typeof METHOD_KEYS)[number] | undefined {
  return METHOD_KEYS.find((key) => input[key]);
}

/** What is measured begins with the last step, so nothing may wait for the app to be ready. */
export function runsFromLastStep({ plays, beat, records }: Pick<Scenario, 'plays' | 'beat' | 'records'>): boolean {
  return Boolean(plays ?? beat ?? records);
}

export function needsMicrophone(keys: Pick<Scenario, 'trigger' | 'plays' | 'beat' | 'script'>): boolean {
  return !keys.trigger && !keys.plays && !keys.beat && !keys.script;
}

/** Where the page makes a call, is that call what is measured? A key's note and a graph's delay stay in the page. */
export function mustCrossCall(scenario: Scenario): boolean {
  return scenario.arrival !== 'first' && needsMicrophone(scenario) && scenario.tap !== 'only';
}

export function isPlayedFor({ playsFor = [] }: Scenario, figure: OwnSoundFigure): boolean {
  return playsFor.includes(figure);
}

/** Whether the call must carry sound both ways, and the sender's speaker is read too. */
export function readsEcho(scenario: Scenario): boolean {
  const { endpoints, room, doubleTalk, turns } = scenario;
  const isAsked = doubleTalk || room?.leakDb !== undefined || isPlayedFor(scenario, 'echoDb');
  return endpoints === 2 && isAsked && needsMicrophone(scenario) && !turns;
}
