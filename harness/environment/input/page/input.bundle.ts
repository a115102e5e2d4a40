// Notes when the page got each input. It only listens.
import { clock } from '../../../common/page/clock.js';
import { provide } from '../../../common/page/wrap.js';

const TYPES = ['keydown', 'keyup', 'pointerdown', 'pointerup', 'input', 'visibilitychange'] as const;

export type InputType = (typeof TYPES)[number];
/** On the page's clock, which counts from 1970. `load` is when a top page began to load. */
export type Stamps = Partial<Record<InputType | 'load' | 'midi', number>>;

/** An input as a listener would count it, on the document's own clock. */
export interface Logged {
  ms: number;
  label: string;
}

const MOST_LOGGED = 2000;
/** Events within this long of each other are one input, such as a click and the change that it makes. */
const ONE_INPUT_MS = 150;

/** Never its value, which may be secret. */
function nameOf(target: EventTarget | undefined): string {
  if (!(target instanceof Element)) return 'the page';
  const element = target.closest<HTMLInputElement>('button, a, input, select, [role], [aria-label]') ?? target;
  const text =
    (element as HTMLInputElement).labels?.[0]?.textContent ??
    (element.matches('select, textarea, [contenteditable]') ? '' : element.textContent);
  const names = [element.ariaLabel, text, element.getAttribute('title'), element.id && `#${element.id}`];
  return (
    names.map((name) => name?.trim().replace(/\s+/g, ' ')).find((name) => name && name.length <= 40) ??
    element.localName
  );
}

function labelOf(event: Event): string {
  const [target] = event.composedPath();
  const isText = target instanceof Element && target.matches(':read-write');
  if (event instanceof KeyboardEvent && (!isText || event.key === 'Enter'))
    return `${event.type === 'keyup' ? 'release of the ' : ''}key ${event.key === ' ' ? 'Space' : event.key}`;
  if (event.type.startsWith('pointer'))
    return `${event.type === 'pointerup' ? 'release of the ' : ''}click on ${nameOf(target)}`;
  return `${isText ? 'typing in' : 'change of'} ${nameOf(target)}`;
}

function log(inputs: Logged[], event: Event): void {
  const [ms, label, last] = [clock.timeStampOf(event), labelOf(event), inputs.at(-1)];
  const isSoon = last && ms - last.ms < ONE_INPUT_MS;
  // Most pages act on a click as it ends, and on a key as it goes down.
  if (last && ((isSoon && event.type === 'pointerup') || (label === last.label && label.startsWith('typing'))))
    last.ms = ms;
  else if (!isSoon || event.type.endsWith('down')) inputs.push({ ms, label });
  inputs.splice(0, inputs.length - MOST_LOGGED);
}

export function install(): void {
  const stamps: Stamps = window === top ? { load: clock.timeOrigin } : {};
  const inputs: Logged[] = [];
  const input = {
    take: (): { originMs: number; inputs: Logged[] } => ({ originMs: clock.timeOrigin, inputs }),
    stamps: (): Stamps => stamps,
    note: (type: keyof Stamps, timeStamp: number): void => void (stamps[type] = clock.timeOrigin + timeStamp),
    // Each frame has a clock of its own, and only the one that made this stamp answers.
    origin: (stampMs: number): number | undefined =>
      Object.values(stamps).includes(stampMs) ? clock.timeOrigin : undefined,
    now: (originMs: number): number | undefined => (originMs === clock.timeOrigin ? originMs + clock.now() : undefined),
  };
  if (!provide('input', input)) return;
  if (window === top) addEventListener('load', () => inputs.push({ ms: clock.now(), label: 'load of the page' }));
  for (const type of TYPES) {
    // A driver fills a field or chooses an option by script.
    const note = (event: Event): void => {
      if (!event.isTrusted && type !== 'input') return;
      input.note(type, clock.timeStampOf(event));
      if (type !== 'visibilitychange') log(inputs, event);
    };
    addEventListener(type, note, { capture: true, passive: true });
  }
}
