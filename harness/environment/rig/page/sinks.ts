// A page may choose its speaker. All sound goes to the hub whichever is chosen, for as long as that one is plugged in.
import { wrap, wrapConstructor, wrapGetter } from '../../../common/page/wrap.js';
import { idsOf } from './device-list.js';

const sinks = new WeakMap<object, string>();

const isOurs = (sinkId: unknown): sinkId is string => idsOf('speaker').includes(sinkId as string);

/** A context whose sink is `{ type: 'none' }` runs, and makes no sound. Nor does what has lost its speaker. */
export const hasNoSink = (owner: BaseAudioContext | HTMLMediaElement): boolean =>
  typeof Reflect.get(owner, 'sinkId') === 'object' || !isOurs(sinks.get(owner) || 'default');

export function installSinks(): void {
  // The browser refuses any choice for an element whose sound the hub has taken.
  wrap(HTMLMediaElement.prototype, 'setSinkId', (_, [sinkId], self) =>
    sinkId === '' || isOurs(sinkId)
      ? Promise.resolve(void sinks.set(self, sinkId))
      : Promise.reject(new DOMException('Requested device not found', 'NotFoundError')),
  );
  wrap(AudioContext.prototype, 'setSinkId', async (call, [sinkId], self) => {
    await call(isOurs(sinkId) ? '' : sinkId);
    if (isOurs(sinkId)) sinks.set(self, sinkId);
    else sinks.delete(self);
  });
  wrapConstructor('AudioContext', (make, values) => {
    const { sinkId } = (values[0] ?? {}) as { sinkId?: unknown };
    if (!isOurs(sinkId)) return make(...values) as object;
    const context = make({ ...(values[0] as object), sinkId: '' }) as object;
    sinks.set(context, sinkId);
    return context;
  });
  for (const { prototype } of [HTMLMediaElement, AudioContext])
    wrapGetter<object, unknown>(prototype, 'sinkId', (own, self) => sinks.get(self) ?? own);
}
