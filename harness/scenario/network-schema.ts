import { type Static, Type } from '@sinclair/typebox';
import { LIMITS } from '../common/limits.js';
import { choice, group, list, quantity } from './fields.js';
import { namesOf, NETWORK_PROFILES } from './presets.js';

export const atMs = Type.Unsafe<number>({
  type: 'number',
  unit: 'ms',
  minimum: 0,
  maximum: LIMITS.durationS * 1000,
  description: "When, counted from the start of each run's signal.",
});

const conditions = {
  delayMs: quantity('ms', [0, LIMITS.latencyMs], 'The delay, each way.', 0),
  jitterMs: quantity('ms', [0, 1000], 'Each packet is up to this much early or late, and keeps its order.', 0),
  lossPercent: quantity('%', [0, 100], 'The share of packets lost.', 0),
  burstPackets: quantity('ratio', [1, 1000], 'The mean length of a burst of losses. At 1, losses are independent.', 1),
  reorderPercent: quantity('%', [0, 100], 'The share of packets held back, so that later ones overtake them.', 0),
  reorderMs: quantity('ms', [1, 1000], 'How long those packets are held back.', 30),
  duplicatePercent: quantity('%', [0, 100], 'The share of packets sent twice.', 0),
  rateKbps: quantity('kbit/s', [0, 1e7], 'The rate limit, counting IP and UDP headers. 0 is no limit.', 0),
  queueMs: quantity(
    'ms',
    [0, LIMITS.latencyMs],
    'The longest wait behind the rate limit; later packets are dropped.',
    200,
  ),
};

const oneWay = Object.fromEntries(
  Object.entries(conditions).map(([key, schema]) => [key, { ...schema, default: undefined }]),
) as unknown as typeof conditions;

const directions = {
  up: group('The same conditions, only for what the sender sends. Each overrides the key beside `up`.', oneWay),
  down: group('Likewise for what the sender receives.', oneWay),
};

const change = group('A change of conditions.', {
  atMs,
  forMs: quantity('ms', [1, LIMITS.durationS * 1000], 'How long it lasts. Without this, to the end of the run.'),
  ...conditions,
  ...directions,
});

export const networkSchema = group(
  'The link between the two ends of a call (network and page pipelines).',
  {
    profile: choice(namesOf(NETWORK_PROFILES), 'A named link. The keys beside it override its own.'),
    ...conditions,
    ...directions,
    seed: quantity('count', [0, 2 ** 31 - 1], 'Decides the fate of each packet.', 1),
    jitterBufferTargetMs: quantity('ms', [0, 4000], "The receiver's `jitterBufferTarget` (network pipeline)."),
    changes: list('Changes during a run: `atMs`, `forMs` and any of the conditions above.', change),
  },
  'profile',
);

/** Conditions for the relay, each way. */
export type NetworkOptions = Static<typeof networkSchema>;
export type Conditions = Record<keyof typeof conditions, number>;
export type Way = keyof typeof directions;
export const WAYS: Way[] = ['up', 'down'];
