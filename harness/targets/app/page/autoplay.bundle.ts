// Runs in every page: notes when each context and element tried to sound, and when the page first had leave to.
import { clock } from '../../../common/page/clock.js';
import { provide, wrap, wrapConstructor, wrapGetter } from '../../../common/page/wrap.js';

export interface Autoplay {
  /** When it got a gesture. It is 0 for a page that needs none. */
  leaveMs?: number;
  /** Each with the last time that it could have started, and whether the browser let it. */
  sources: { name: string; triedMs: number; hasRun: boolean }[];
}

/** An app may make an element for each sound. */
const MOST_SOURCES = 50;

const sources: (Autoplay['sources'][number] & { isUsed: boolean })[] = [];
const known = new WeakMap<object, (typeof sources)[number]>();
let leaveMs: number | undefined;

const dated = (): number => clock.timeOrigin + clock.now();

function sourceFor(owner: object, name: string): (typeof sources)[number] {
  const source = known.get(owner) ?? { name, triedMs: dated(), hasRun: false, isUsed: false };
  if (!known.has(owner) && sources.length < MOST_SOURCES) sources.push(source);
  known.set(owner, source);
  return source;
}

function tried(owner: object): void {
  const source = known.get(owner);
  if (source) source.triedMs = dated();
}

function followContexts(): void {
  let count = 0;
  wrapConstructor('AudioContext', (make, values) => {
    const context = make(...values) as AudioContext;
    const source = sourceFor(context, ++count > 1 ? `AudioContext number ${count}` : 'its AudioContext');
    source.hasRun = context.state === 'running';
    context.addEventListener('statechange', () => (source.hasRun = true), { once: true });
    return context;
  });
  wrap(AudioContext.prototype, 'resume', (call, values, self) => (tried(self), call(...values)));
  // Chromium resumes a context as a source starts in it.
  for (const { prototype } of [AudioScheduledSourceNode, AudioBufferSourceNode])
    wrap(prototype, 'start', (call, values, self) => (tried(self.context), call(...values)));
  // An app that asks would have found it suspended, and may then have resumed it.
  wrapGetter(BaseAudioContext.prototype, 'state', (state: string, self) => (tried(self), state));
  wrap(AudioNode.prototype, 'connect', (call, values) => {
    const source = values[0] instanceof AudioDestinationNode && known.get(values[0].context);
    if (source) source.isUsed = true;
    return call(...values);
  });
}

function followElements(): void {
  const note = (element: unknown, hasRun: (own: HTMLMediaElement) => boolean): void => {
    if (!(element instanceof HTMLMediaElement) || element.muted) return;
    // Libraries play an empty element to find out whether they may.
    if (!element.src && !element.srcObject && !element.querySelector('source')) return;
    const file = element.currentSrc.startsWith('http') ? new URL(element.currentSrc).pathname.split('/').at(-1) : '';
    const name = `<${element.localName}${element.id ? ` id="${element.id}"` : ''}>${file && !element.id ? ` of ${file}` : ''}`;
    Object.assign(sourceFor(element, name.slice(0, 100)), { triedMs: dated(), isUsed: true, hasRun: hasRun(element) });
  };
  // One that the browser refuses stays paused.
  wrap(HTMLMediaElement.prototype, 'play', (call, values, self) => {
    const playing = call(...values);
    note(self, ({ paused }) => !paused);
    return playing;
  });
  for (const type of ['canplay', 'play'])
    addEventListener(
      type,
      ({ target }) => (target as HTMLMediaElement).autoplay && note(target, ({ paused }) => !paused),
      true,
    );
}

export function install(): void {
  const state = (): Autoplay => ({ leaveMs, sources: sources.filter(({ isUsed }) => isUsed) });
  if (!provide('autoplay', { state }) || !globalThis.AudioContext) return;
  // A gesture carries over to the next page of the same site.
  if (window === top && document.referrer.startsWith(`${location.origin}/`)) leaveMs = 0;
  for (const type of ['keydown', 'mousedown', 'pointerdown', 'touchend'])
    addEventListener(type, ({ isTrusted }) => isTrusted && (leaveMs ??= dated()), { capture: true, passive: true });
  followContexts();
  followElements();
}
