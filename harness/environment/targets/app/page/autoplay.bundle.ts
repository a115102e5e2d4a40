// Runs in every page: notes each context and element that was meant to sound, and whether the browser let it.
import { provide, wrap, wrapConstructor } from '../../../../common/page/wrap.js';

export interface Source {
  name: string;
  hasRun: boolean;
}

/** An app may make an element for each sound. */
const MOST_SOURCES = 50;

const sources: (Source & { isUsed: boolean })[] = [];
const known = new WeakMap<object, (typeof sources)[number]>();

function sourceFor(owner: object, name: string): (typeof sources)[number] {
  const source = known.get(owner) ?? { name, hasRun: false, isUsed: false };
  if (!known.has(owner) && sources.length < MOST_SOURCES) sources.push(source);
  known.set(owner, source);
  return source;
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
    Object.assign(sourceFor(element, name.slice(0, 100)), { isUsed: true, hasRun: hasRun(element) });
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
  const used = (): Source[] => sources.filter(({ isUsed }) => isUsed);
  if (!provide('autoplay', { used, count: () => sources.length }) || !globalThis.AudioContext) return;
  followContexts();
  followElements();
}
