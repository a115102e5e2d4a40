// The browser's own time. Playwright's `page.clock` replaces a page's, so the first of our scripts keeps it for the rest.
import { provide, provided } from './wrap.js';

interface Clock extends Pick<Window, 'setTimeout' | 'setInterval' | 'clearInterval' | 'requestAnimationFrame'> {
  now: () => number;
  timeOrigin: number;
  timeStampOf(event: Event): number;
}

const timeStamp = Reflect.getOwnPropertyDescriptor(Event.prototype, 'timeStamp')?.get;

provide('clock', {
  now: performance.now.bind(performance),
  timeOrigin: performance.timeOrigin,
  timeStampOf: (event) => timeStamp?.call(event) as number,
  setTimeout: window.setTimeout.bind(window),
  setInterval: window.setInterval.bind(window),
  clearInterval: window.clearInterval.bind(window),
  requestAnimationFrame: window.requestAnimationFrame.bind(window),
} satisfies Clock);

export const clock = provided<Clock>('clock')!;
