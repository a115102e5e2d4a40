/** As `signal`, it leaves a page with the default: clicks, and then a run of speech. */
export const NO_SIGNAL = { source: undefined };

/** Spares a page that run, which takes 8 s, unless it has `NO_SIGNAL`. */
export function namingClicks(input) {
  const { pipeline, signal, turns, trigger, plays, beat, records } = input;
  if (pipeline !== 'page' || typeof signal === 'string' || (turns ?? trigger ?? plays ?? beat ?? records)) return input;
  return { ...input, signal: { source: 'click', ...signal } };
}
