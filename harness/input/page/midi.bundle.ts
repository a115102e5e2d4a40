// Shows a page one Web MIDI input, in place of the system's.
import { provide } from '../../common/page/wrap.js';

const NOTE_ON = 0x90;
const NOTE_OFF = 0x80;
const VELOCITY = 100;

/** An event target with an `on…` property for each of these events. */
function targetOf<T extends object>(types: string[], properties: T): EventTarget & T {
  const target = Object.assign(
    new EventTarget(),
    properties,
    Object.fromEntries(types.map((type) => [`on${type}`, null])),
  );
  for (const type of types)
    target.addEventListener(type, (event) => (target[`on${type}`] as EventListener | null)?.call(target, event));
  return target;
}

export function install(): void {
  let isAsked = false;
  const port = targetOf(['midimessage', 'statechange'], {
    id: 'virtual-keyboard',
    name: 'Virtual keyboard',
    manufacturer: '',
    version: '1',
    type: 'input',
    state: 'connected',
    connection: 'open',
    open: (): Promise<unknown> => Promise.resolve(port),
    close: (): Promise<unknown> => Promise.resolve(port),
  });
  const midi = {
    send(note: number, isOn: boolean): boolean | undefined {
      if (!isAsked) return undefined;
      const data = Uint8Array.of(isOn ? NOTE_ON : NOTE_OFF, note, isOn ? VELOCITY : 0);
      const event = Object.assign(new Event('midimessage'), { data });
      const input = Reflect.get(globalThis, Symbol.for('audio-latency.input')) as {
        note(type: string, ms: number): void;
      };
      if (isOn) input.note('midi', event.timeStamp);
      port.dispatchEvent(event);
      return true;
    },
  };
  if (!provide('midi', midi)) return;
  navigator.requestMIDIAccess = (options) => {
    isAsked = true;
    const ports = { inputs: new Map([[port.id, port]]), outputs: new Map(), sysexEnabled: Boolean(options?.sysex) };
    return Promise.resolve(targetOf(['statechange'], ports) as unknown as MIDIAccess);
  };
}
