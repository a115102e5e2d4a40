export type { AudioLatency, MeasureOptions } from './playwright/audio-latency.js';
export type {
  Endpoint,
  ListenOptions,
  Microphone,
  SayOptions,
  Sound,
  Speaker,
  SpeechRecognizer,
} from './playwright/devices/types.js';
export { test } from './playwright/fixtures.js';
export { expect } from './playwright/matchers.js';
export { declareScenarios } from './playwright/scenarios.js';
export type { Budget } from './scenario/budget-schema.js';
export type { NetworkOptions } from './scenario/network-schema.js';
export type { Tolerances } from './scenario/snapshot-schema.js';
export type { TraceConfig } from './environment/tracing/config.js';
export { contentTracing, type ContentTracing } from './environment/tracing/content-tracing.js';
export type { LatencyResult } from './judge/verdict/result.js';
