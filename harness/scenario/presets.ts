/** Each way. Round figures for a typical link of each kind, not measurements of any one network. */
export const NETWORK_PROFILES = {
  lan: { delayMs: 1 },
  wifi: { delayMs: 10, jitterMs: 8, lossPercent: 0.5 },
  '4g': { delayMs: 40, jitterMs: 15, lossPercent: 1, burstPackets: 2 },
  congested: { delayMs: 80, jitterMs: 40, lossPercent: 5, burstPackets: 3, reorderPercent: 1, rateKbps: 128 },
  satellite: { delayMs: 300, jitterMs: 10, lossPercent: 1 },
} as const;

export const BUDGET_PRESETS = {
  conversation: { endToEndMs: { p95: 400 }, lostPercent: 10, warn: { endToEndMs: { p95: 150 } } },
  'live-music': { endToEndMs: { p50: 30 }, lostPercent: 0, warn: { endToEndMs: { p50: 20 }, jitterMs: 1 } },
  // ITU-R BT.1359: where viewers object, and where they begin to notice.
  'lip-sync': { lipSyncMs: { min: -185, max: 90 }, warn: { lipSyncMs: { min: -125, max: 45 }, longestFreezeMs: 500 } },
} as const;

export function namesOf<T extends object>(table: T): (keyof T & string)[] {
  return Object.keys(table) as (keyof T & string)[];
}
