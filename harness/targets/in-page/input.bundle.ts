// Notes the time stamp of each key and pointer that goes down. It only listens.
import { provide } from './wrap.js';

const timesMs: number[] = [];
let hasHadInput = false;

function note(event: Event): void {
  if (!event.isTrusted) return;
  timesMs.push(performance.timeOrigin + event.timeStamp);
  hasHadInput = true;
}

export function install(): void {
  const input = {
    // The latest is the key itself, after any modifiers.
    take: (): number | undefined => timesMs.splice(0).at(-1),
    // Each frame has a clock of its own, and only the one that stamped the events counts.
    now: (): number | undefined => (hasHadInput ? performance.timeOrigin + performance.now() : undefined),
  };
  if (!provide('input', input)) return;
  for (const type of ['keydown', 'pointerdown']) addEventListener(type, note, { capture: true, passive: true });
}
