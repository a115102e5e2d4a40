const SECONDS = { us: 1e-6, µs: 1e-6, μs: 1e-6, ms: 1e-3, msec: 1e-3, s: 1, sec: 1, min: 60, h: 3600 };
const BITS = { bps: 1, 'bit/s': 1, k: 1e3, kbps: 1e3, 'kb/s': 1e3, kbit: 1e3, 'kbit/s': 1e3, mbps: 1e6, 'mbit/s': 1e6 };

/** For each unit: its own size, and the size of each suffix that people type for it. */
const UNITS = {
  ms: [1e-3, SECONDS],
  s: [1, SECONDS],
  'bit/s': [1, BITS],
  'kbit/s': [1e3, BITS],
  Hz: [1, { hz: 1, k: 1e3, khz: 1e3 }],
  dB: [1, { db: 1 }],
  '%': [1, { '%': 1 }],
  count: [1, { k: 1e3, frames: 1 }],
  ratio: [1, { '%': 0.01 }],
  'ms/min': [1, { 'ms/min': 1 }],
} satisfies Record<string, [number, Record<string, number>]>;

export type Unit = keyof typeof UNITS;

/** Reads a number as typed (`40ms`, `0.04 s`, `32k`, `1%`) in `unit`, or says why it cannot. */
export function parseQuantity(typed: string, unit: Unit): number | { complaint: string } {
  const plain = typed.trim().replace(/^[−–]/, '-');
  const [, digits, suffix] = /^([-+]?[\d.,][\d.,_'’\s]*(?:e[-+]?\d+)?)\s*(\D*)$/i.exec(plain) ?? [];
  const notNumber = { complaint: `must be a number, but is ${JSON.stringify(typed)}` };
  if (digits === undefined || suffix === undefined) return notNumber;

  let literal = digits.trim().replace(/(?<=\d)[_'’\s](?=\d{3}(?!\d))/g, '');
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(literal)) {
    const [whole, decimal] = [literal.replace(',', ''), Number(literal.replace(',', '.'))];
    return { complaint: `is ambiguous: "${literal}" can mean ${whole} or ${decimal}. Write one of those` };
  }
  const groupsThousands = /^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/.test(literal);
  literal = groupsThousands ? literal.replaceAll(',', '') : literal.replace(',', '.');
  const value = Number(literal);
  if (!Number.isFinite(value)) return notNumber;
  if (suffix === '') return value;

  const [ownSize, suffixes] = UNITS[unit];
  const size = new Map(Object.entries(suffixes)).get(suffix.toLowerCase());
  if (size === undefined) {
    return {
      complaint: `has the unit "${suffix}", which does not fit. Use ${Object.keys(suffixes).join(', ')} or none`,
    };
  }
  // Twelve digits drop the binary noise of the conversion: 0.04 s is exactly 40 ms.
  return Number(((value * size) / ownSize).toPrecision(12));
}
