import { round } from '../common/numbers.js';

/** What was asked of the browser, and what it did. */
export interface Setting {
  key: string;
  /** Null where the browser was left to choose. */
  requested: string | number | boolean | null;
  applied: string | number | boolean | null;
  state: 'applied' | 'ignored' | 'unverified';
}

export type Value = string | number | boolean | null | undefined;

/** Numbers match within `tolerance`. With nothing read back, a request stays unverified. */
export function setting(key: string, requested: Value, applied: Value, tolerance = 0): Setting {
  const matches =
    typeof requested === 'number' && typeof applied === 'number'
      ? Math.abs(applied - requested) <= tolerance
      : applied === requested;
  const state =
    (applied ?? null) === null ? 'unverified' : (requested ?? null) === null || matches ? 'applied' : 'ignored';
  return {
    key,
    requested: requested ?? null,
    applied: typeof applied === 'number' ? round(applied) : (applied ?? null),
    state,
  };
}

/** Leaves out what was neither asked for nor seen. */
export function known(settings: Setting[]): Setting[] {
  return settings.filter(({ requested, applied }) => requested !== null || applied !== null);
}
