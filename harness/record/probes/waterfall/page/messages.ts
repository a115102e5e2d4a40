// Notes each message of a WebSocket, a data channel or an event stream. It only listens.
import { wrap, wrapConstructor, wrapGetter } from '../../../../common/page/wrap.js';
import { eventStreamReader, messageName } from './names.js';

export type NoteMessage = (kind: 'message' | 'sent', name: string, bytes: number) => void;

function sizeOf(data: unknown): number {
  const { byteLength, size, length } = (data ?? {}) as Record<string, number | undefined>;
  return byteLength ?? size ?? length ?? 0;
}

/** An app that streams with `fetch` parses the events itself. A copy of its stream would outlive its `cancel()`. */
function followFetchedEvents(note: NoteMessage): void {
  const takers = new WeakMap<object, (chunk: unknown) => void>();
  const passOn = <T>(from: object, to: T): T => {
    const take = takers.get(from);
    if (take) takers.set(to as object, take);
    return to;
  };
  wrapGetter(Response.prototype, 'body', (body: ReadableStream | null, { headers }) => {
    if (!body || takers.has(body) || !headers.get('content-type')?.startsWith('text/event-stream')) return body;
    const [read, decoder] = [eventStreamReader((name, bytes) => note('message', name, bytes)), new TextDecoder()];
    takers.set(body, (chunk) => {
      if (typeof chunk === 'string') read(chunk);
      else if (chunk instanceof Uint8Array) read(decoder.decode(chunk, { stream: true }));
    });
    return body;
  });
  for (const name of ['getReader', 'pipeThrough'])
    wrap(ReadableStream.prototype, name, (call, values, self) => passOn(self, call(...values)));
  wrap(globalThis.ReadableStreamDefaultReader?.prototype, 'read', (call, values, self) => {
    const [result, take] = [call(...values) as Promise<{ value: unknown }>, takers.get(self)];
    return take ? result.then((each) => (take(each.value), each)) : result;
  });
}

export function followMessages(note: NoteMessage): void {
  const onMessage = (event: Event): void => {
    const { type, data } = event as MessageEvent<unknown>;
    if (data !== undefined) note('message', type === 'message' ? messageName(data) : type, sizeOf(data));
  };
  const listened = (source: unknown): object => {
    (source as EventTarget).addEventListener('message', onMessage);
    return source as object;
  };
  for (const name of ['WebSocket', 'EventSource']) wrapConstructor(name, (make, values) => listened(make(...values)));
  wrap(globalThis.RTCPeerConnection?.prototype, 'createDataChannel', (call, values) => listened(call(...values)));
  wrapGetter(globalThis.RTCDataChannelEvent?.prototype, 'channel', listened);
  // A named event goes only to the listeners of its name.
  wrap(globalThis.EventSource?.prototype, 'addEventListener', (call, values) => {
    call(values[0], onMessage);
    return call(...values);
  });
  for (const prototype of [globalThis.WebSocket?.prototype, globalThis.RTCDataChannel?.prototype])
    wrap(prototype, 'send', (call, values) => {
      const result = call(...values);
      note('sent', messageName(values[0]), sizeOf(values[0]));
      return result;
    });
  followFetchedEvents(note);
}
