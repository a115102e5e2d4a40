// Where the time went, in a verdict's words.
import { round } from '../../common/numbers.js';
import type { Measurement } from '../readings/measurement.js';
import { isUsual, lengthMsOf } from '../readings/waterfall.js';
import type { Part } from '../../recording/format.js';

/** An outer row grows with the row inside it. So of those that grew by this share of the most, the shortest is named. */
const AS_MUCH = 0.8;

/** The usual rows of its waterfall that take time, with those of one name added up; or else its stages. */
export function partsOf({ waterfall, stages }: Measurement): Part[] {
  if (!waterfall) return stages.map(({ name, ms }) => ({ name, kind: 'stage', ms }));
  const parts: Part[] = [];
  for (const row of waterfall.filter((each) => isUsual(each) && lengthMsOf(each) > 0)) {
    const same = parts.find(({ name, kind }) => name === row.name && kind === row.kind);
    if (same) same.ms = round(same.ms + lengthMsOf(row), 1);
    else parts.push({ name: row.name, kind: row.kind, ms: round(lengthMsOf(row), 1) });
  }
  return parts;
}

/** A sentence, or nothing. */
export function longestParts(measurement: Measurement): string {
  const longest = partsOf(measurement)
    .sort((a, b) => b.ms - a.ms)
    .slice(0, 3)
    .map(({ name, ms }) => `${name} ${round(ms, 0)} ms`);
  return longest.length > 1 ? `The longest ${measurement.waterfall ? 'rows' : 'stages'}: ${longest.join(', ')}.` : '';
}

/** A sentence that names the part which accounts for a third or more of `addedMs`, or nothing. */
export function grownPart(measurement: Measurement, stored: Part[] | undefined, addedMs: number): string {
  if (!stored) return '';
  const changes = partsOf(measurement).map((part) => {
    const beforeMs = stored.find(({ name, kind }) => name === part.name && kind === part.kind)?.ms;
    return { ...part, beforeMs, grownMs: part.ms - (beforeMs ?? 0) };
  });
  const leastMs = Math.max(addedMs / 3, ...changes.map(({ grownMs }) => AS_MUCH * Math.min(addedMs, grownMs)));
  const [grown] = changes.filter(({ grownMs }) => grownMs >= leastMs).sort((a, b) => a.ms - b.ms);
  if (!grown) return '';
  const [what, nowMs] = [`The ${measurement.waterfall ? 'row' : 'stage'} "${grown.name}"`, round(grown.ms, 0)];
  return grown.beforeMs === undefined
    ? `${what} is new, and takes ${nowMs} ms.`
    : `${what} grew from ${round(grown.beforeMs, 0)} to ${nowMs} ms.`;
}
