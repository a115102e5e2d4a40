import type { Budget } from './budget-schema.js';
import type { Conditions, NetworkOptions } from './network-schema.js';
import type { ScenarioInput } from './schema.js';

/** The group `Key` of a scenario file, with its `Filled` keys sure to be there. */
type Group<Key extends keyof ScenarioInput, Filled extends keyof NonNullable<ScenarioInput[Key]>> = NonNullable<
  ScenarioInput[Key]
> &
  Required<Pick<NonNullable<ScenarioInput[Key]>, Filled>>;

export type Capture = Group<'capture', 'echoCancellation' | 'noiseSuppression' | 'autoGainControl'>;
export type Output = Group<'output', 'type' | 'delayMs' | 'gainDb'>;
export type Codec = Group<'codec', 'name'>;
export type Network = NetworkOptions & Conditions & { seed: number };
export type PageOptions = Group<'page', 'url' | 'crossOriginIsolated' | 'offline' | 'timeoutMs'>;

/** A valid scenario with its defaults filled in and its paths absolute. It has only the groups that its pipeline uses. */
export interface Scenario {
  name: string;
  description?: string;
  tags: string[];
  pipeline: NonNullable<ScenarioInput['pipeline']>;
  capture?: Capture;
  output?: Output;
  codec?: Codec;
  network?: Network;
  page?: PageOptions;
  browser: Group<'browser', 'args'>;
  signal: Group<'signal', 'source' | 'clicks' | 'seed'>;
  runs: number;
  durationS?: number;
  retakeS: number;
  trace: Group<'trace', 'format' | 'detail'>;
  budget: Budget;
  compare?: { reference: Scenario; maxRuns: number };
  regression: Group<'regression', 'level' | 'toleranceMs' | 'maxRuns'> & { needsBaseline: boolean };
}

/** The groups that each pipeline reads. */
export const PIPELINE_GROUPS = {
  capture: ['baseline', 'codec', 'network'],
  output: ['baseline', 'codec', 'network'],
  codec: ['codec', 'network'],
  network: ['network', 'page'],
  page: ['page'],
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
export function lastChangeMs({ output, network }: Pick<ScenarioInput, 'output' | 'network'>): number | undefined {
  const endsMs = [
    ...(output?.changes ?? []).map(({ atMs }) => atMs),
    ...(network?.changes ?? []).map(({ atMs, forMs = 0 }) => atMs + forMs),
  ];
  return endsMs.length > 0 ? Math.max(...endsMs) : undefined;
}

/** For storing. A step's value may be a password, and recordings and baselines are passed around. */
export function withoutStepValues(scenario: Scenario): Scenario {
  return JSON.parse(
    JSON.stringify(scenario, (key, value: unknown) => (key === 'value' ? undefined : value)),
  ) as Scenario;
}
