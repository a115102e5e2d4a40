import type { Reading, RunReadings } from './measurement.js';

/** Where a step took a player. The times are places in the file, or in the whole list. */
export interface Places {
  step: string;
  leftAtMs: number;
  wentOnFromMs: number;
}

/** Each `jump` that a run's recoveries have. */
export function jumpsIn({ moments = [] }: RunReadings): Places[] {
  return moments.flatMap(({ jump }: Reading & { jump?: Places }) => jump ?? []);
}
