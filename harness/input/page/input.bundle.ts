// Notes the time stamp of the latest input of each type. It only listens.
import { clock } from '../../common/page/clock.js';
import { provide } from '../../common/page/wrap.js';

const TYPES = ['keydown', 'keyup', 'pointerdown', 'pointerup', 'input', 'visibilitychange'] as const;

export type InputType = (typeof TYPES)[number];
/** On the page's clock, which counts from 1970. `load` is when a top page began to load. */
export type Stamps = Partial<Record<InputType | 'load' | 'midi', number>>;

export function install(): void {
  const stamps: Stamps = window === top ? { load: clock.timeOrigin } : {};
  const input = {
    stamps: (): Stamps => stamps,
    note: (type: keyof Stamps, timeStamp: number): void => void (stamps[type] = clock.timeOrigin + timeStamp),
    // Each frame has a clock of its own, and only the one that made this stamp answers.
    origin: (stampMs: number): number | undefined =>
      Object.values(stamps).includes(stampMs) ? clock.timeOrigin : undefined,
    now: (originMs: number): number | undefined => (originMs === clock.timeOrigin ? originMs + clock.now() : undefined),
  };
  if (!provide('input', input)) return;
  for (const type of TYPES) {
    // A driver fills a field or chooses an option by script.
    const note = (event: Event): void => {
      if (event.isTrusted || type === 'input') input.note(type, clock.timeStampOf(event));
    };
    addEventListener(type, note, { capture: true, passive: true });
  }
}
