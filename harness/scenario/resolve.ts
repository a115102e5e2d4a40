import { FIGURE_NAMES, PICTURE_FIGURES } from './figures.js';
import { type Budget, hasBound, hasGraphGate } from './budget-schema.js';
import { isRecord } from './coerce.js';
import type { SchemaNode } from './fields.js';
import { type NetworkOptions, networkSchema } from './network-schema.js';
import { BUDGET_PRESETS, NETWORK_PROFILES } from './presets.js';
import { codecKey, type Network, OWN_SOUND_FIGURES, type Scenario, usesGroup } from './scenario.js';
import { type ScenarioInput, scenarioSchema } from './schema.js';

/** Chrome holds a run's whole trace in memory, and a full one grows with every audio buffer. */
const LONGEST_FULL_TRACE_S = 300;

/** Groups merge key by key; lists and values are replaced whole. */
export function overlay<T>(base: T, top: T): T {
  if (!isRecord(base) || !isRecord(top)) return top ?? base;
  const keys = new Set([...Object.keys(base), ...Object.keys(top)]);
  return Object.fromEntries([...keys].map((key) => [key, overlay(base[key], top[key])])) as T;
}

/** `given` over the defaults that the schema declares, in the schema's order. */
export function withDefaults<T>(schema: SchemaNode, given: object = {}): T {
  const values = given as Record<string, unknown>;
  const entries = Object.entries(schema.properties!).map(([key, child]) => [key, values[key] ?? child.default]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as T;
}

export function tagsOf(words: string[]): string[] {
  return [...new Set(words.map((word) => `@${word.replace(/^@/, '').replace(/\s+/g, '-')}`))];
}

export function resolveBudget(budget: Budget = {}): Budget {
  return budget.preset ? overlay<Budget>(BUDGET_PRESETS[budget.preset], budget) : budget;
}

export function resolveNetwork(network: NetworkOptions = {}): Network {
  return withDefaults(networkSchema, { ...(network.profile && NETWORK_PROFILES[network.profile]), ...network });
}

function tapOf(
  { tap, regression, compare, turns, trigger, during, video }: ScenarioInput,
  budget: Budget,
): Scenario['tap'] {
  const gatesGraph = hasGraphGate(budget, regression);
  const gatesMore =
    compare ??
    turns ??
    trigger ??
    during ??
    (video || undefined) ??
    regression?.toleranceMs ??
    FIGURE_NAMES.find((name) => name !== 'graphMs' && hasBound(budget, name));
  if (tap === 'only' || (gatesGraph && gatesMore === undefined)) return 'only';
  return tap || gatesGraph ? 'also' : undefined;
}

export function playsForOf(budget: Budget): Scenario['playsFor'] {
  const figures = OWN_SOUND_FIGURES.filter((name) => hasBound(budget, name));
  return figures.length > 0 ? figures : undefined;
}

export function videoOf({ video, budget }: ScenarioInput): Scenario['video'] {
  return video || PICTURE_FIGURES.some((name) => hasBound(resolveBudget(budget), name)) || undefined;
}

/** Fills in a scenario that has passed the schema and the rules. `clickFile` is the signal of one that names none. */
export function resolveScenario(
  input: ScenarioInput,
  name: string,
  reference?: Scenario,
  clickFile?: string,
): Scenario {
  const { properties } = scenarioSchema;
  const pipeline = input.pipeline!;
  const isSoak = input.durationS !== undefined;
  const budget = resolveBudget(input.budget);
  const tap = tapOf(input, budget);
  const runs = input.runs ?? (isSoak || tap === 'only' ? 1 : (properties.runs.default as number));
  // Extra runs of a soak could take hours, so it takes them only when asked.
  const mostRuns = (key: 'compare' | 'regression'): number =>
    Math.max(runs, input[key]?.maxRuns ?? (isSoak ? 0 : (properties[key].properties.maxRuns.default as number)));
  const isFullTooLong = (input.durationS ?? 0) > LONGEST_FULL_TRACE_S && !hasBound(budget, 'glitches');

  const scenario: Scenario = {
    name,
    description: input.description,
    tags: tagsOf([pipeline, ...(input.tags ?? [])]),
    pipeline,
    rig: input.rig,
    endpoints: input.endpoints === 2 ? 2 : undefined,
    command: input.command,
    cwd: input.cwd,
    commandTimeoutMs: input.commandTimeoutMs,
    capture: usesGroup(pipeline, 'capture') ? withDefaults(properties.capture, input.capture) : undefined,
    output: usesGroup(pipeline, 'output') ? withDefaults(properties.output, input.output) : undefined,
    codec: usesGroup(pipeline, 'codec') ? withDefaults(properties.codec, input.codec) : undefined,
    network: pipeline === 'network' || input.network ? resolveNetwork(input.network) : undefined,
    page: input.page && withDefaults(properties.page, input.page),
    browser: { args: [], ...input.browser },
    signal: withDefaults(properties.signal, { ...input.signal, source: input.signal?.source ?? clickFile }),
    alsoHearsSpeech: (pipeline === 'page' && input.signal?.source === undefined) || undefined,
    turns: input.turns,
    conversation: input.turns && withDefaults(properties.conversation, input.conversation),
    trigger: input.trigger && withDefaults(properties.trigger, input.trigger),
    plays: input.plays,
    beat: input.beat,
    pattern: input.pattern,
    records: input.records as Scenario['records'],
    spans: input.spans,
    room:
      (input.room?.leakDb ?? input.room?.noise) === undefined ? undefined : withDefaults(properties.room, input.room),
    doubleTalk: input.doubleTalk || undefined,
    video: videoOf(input),
    watch: input.watch && withDefaults(properties.watch, input.watch),
    during: input.during?.length ? input.during.toSorted((a, b) => a.atMs - b.atMs) : undefined,
    tap,
    arrival: input.arrival,
    allow: input.allow,
    snapshot: input.snapshot === true ? {} : input.snapshot || undefined,
    runs,
    durationS: input.durationS,
    retakeS: input.retakeS ?? (properties.retakeS.default as number),
    trace: {
      format: input.trace?.format ?? (isSoak ? 'protobuf' : 'json'),
      detail: input.trace?.detail ?? (isFullTooLong ? 'peaks' : 'full'),
    },
    budget,
    playsFor: playsForOf(budget),
    compare: reference && { reference, maxRuns: mostRuns('compare') },
    regression: {
      ...withDefaults<Scenario['regression']>(
        properties.regression,
        input.regression ?? (isSoak ? { level: 'off' } : {}),
      ),
      maxRuns: mostRuns('regression'),
      needsBaseline: input.regression !== undefined && input.regression.level !== 'off',
    },
  };
  if (scenario.output?.type === 'element') delete scenario.output.latencyHint;
  if (scenario.codec) scenario.codec.name = codecKey(scenario.codec.name);
  return scenario;
}
