// Shows a page one Web MIDI input, in place of the system's.
import { clock } from '../../../common/page/clock.js';
import { provide, provided, wrap } from '../../../common/page/wrap.js';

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

/** A port is closed until it is opened or listened to, and then tells itself and its `access` so. */
function portOf(access: EventTarget): EventTarget & { id: string; connection: string } {
  const port = targetOf(['midimessage', 'statechange'], {
    id: 'virtual-keyboard',
    name: 'Virtual keyboard',
    manufacturer: '',
    version: '1',
    type: 'input',
    state: 'connected',
    connection: 'closed',
    open: (): Promise<unknown> => become('open'),
    close: (): Promise<unknown> => become('closed'),
  });
  const become = async (connection: string): Promise<unknown> => {
    await new Promise((resolve) => clock.setTimeout(resolve));
    if (port.connection === connection) return port;
    port.connection = connection;
    for (const target of [port, access]) target.dispatchEvent(Object.assign(new Event('statechange'), { port }));
    return port;
  };
  let handler: unknown = null;
  Reflect.defineProperty(port, 'onmidimessage', {
    get: () => handler,
    set: (next: unknown) => void ((handler = next) && become('open')),
  });
  wrap(port, 'addEventListener', (call, values) => (values[0] === 'midimessage' && become('open'), call(...values)));
  return port;
}

export function install(): void {
  const ports: ReturnType<typeof portOf>[] = [];
  const midi = {
    send(note: number, isOn: boolean): boolean | undefined {
      if (ports.length === 0) return undefined;
      if (isOn) provided<{ note(type: string, ms: number): void }>('input')?.note('midi', clock.now());
      const data = Uint8Array.of(isOn ? NOTE_ON : NOTE_OFF, note, isOn ? VELOCITY : 0);
      for (const port of ports.filter(({ connection }) => connection === 'open'))
        port.dispatchEvent(Object.assign(new Event('midimessage'), { data }));
      return true;
    },
  };
  if (!provide('midi', midi)) return;
  navigator.requestMIDIAccess = (options) => {
    const access = targetOf(['statechange'], {
      inputs: new Map(),
      outputs: new Map(),
      sysexEnabled: Boolean(options?.sysex),
    });
    const port = portOf(access);
    ports.push(port);
    access.inputs.set(port.id, port);
    return Promise.resolve(access as unknown as MIDIAccess);
  };
}
