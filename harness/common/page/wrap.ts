type Method = (...values: unknown[]) => unknown;

/**
 * Puts `around` in the way of a method. To the page it keeps its name, its length and its native look.
 * `call` is the method itself, bound to what it was called on.
 */
export function wrap<T extends object>(
  owner: T | undefined,
  name: string,
  around: (call: Method, values: unknown[], self: T) => unknown,
): void {
  const native = owner && (Reflect.get(owner, name) as Method | undefined);
  if (!native) return;
  const apply = (method: Method, self: T, values: unknown[]): unknown =>
    around((...given) => Reflect.apply(method, self, given), values, self);
  Reflect.set(owner, name, new Proxy(native, { apply }));
}

/** Passes what a getter gives through `change`. */
export function wrapGetter<T extends object, Value>(
  owner: T | undefined,
  name: string,
  change: (value: Value, self: T) => Value,
): void {
  const descriptor = owner && Reflect.getOwnPropertyDescriptor(owner, name);
  if (!descriptor?.get) return;
  const get = new Proxy(descriptor.get, {
    apply: (native, self: T) => change(Reflect.apply(native, self, []) as Value, self),
  });
  Reflect.defineProperty(owner!, name, { ...descriptor, get });
}

/** Gives the harness something to call, under a name that the page will not meet. False if it is there already. */
export function provide(name: string, value: object): boolean {
  const key = Symbol.for(`audio-latency.${name}`);
  return !(key in globalThis) && Reflect.defineProperty(globalThis, key, { value });
}

/** What another script has provided. */
export function provided<T>(name: string): T | undefined {
  return Reflect.get(globalThis, Symbol.for(`audio-latency.${name}`)) as T | undefined;
}

/** What the rig's camera provides, as `camera`. */
export interface CameraHooks {
  isOn(): boolean;
  owns(track: MediaStreamTrack): boolean;
  /** Paints over each frame from now on, at this rate unless the page has asked for another. */
  overlay(overlay: { paint(context: CanvasRenderingContext2D): void; frameRate: number } | undefined): void;
}

/** Puts `around` in the way of a global constructor. `make` is the constructor itself. */
export function wrapConstructor(name: string, around: (make: Method, values: unknown[]) => object): void {
  const native = Reflect.get(globalThis, name) as (new () => object) | undefined;
  if (!native) return;
  const wrapped = new Proxy(native, {
    construct: (target, values, newTarget) =>
      around((...given) => Reflect.construct(target, given, newTarget) as object, values),
  });
  Reflect.set(native.prototype as object, 'constructor', wrapped);
  Reflect.set(globalThis, name, wrapped);
}
