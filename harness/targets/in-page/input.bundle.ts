// Notes the time stamp of each key and pointer that goes down. It only listens.
import { provide } from './wrap.js';

const timesMs: number[] = [];

function note(event: Event): void {
  if (event.isTrusted) timesMs.push(performance.timeOrigin + event.timeStamp);
}

export function install(): void {
  // The latest is the key itself, after any modifiers.
  if (!provide('input', { take: () => timesMs.splice(0).at(-1) })) return;
  for (const type of ['keydown', 'pointerdown']) addEventListener(type, note, { capture: true, passive: true });
}
