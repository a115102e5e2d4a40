// The browser's own methods, from before any script wrapped them. The tap must not see the rig's wiring.
type Method = (...values: unknown[]) => unknown;

function own(owner: object | undefined, name: string): (self: object, ...values: unknown[]) => unknown {
  const descriptor = (owner && Reflect.getOwnPropertyDescriptor(owner, name)) as
    { get?: Method; value?: Method } | undefined;
  return (self, ...values) => (descriptor?.get ?? descriptor?.value)?.apply(self, values);
}

export const NativeContext = globalThis.AudioContext;
export const connect = own(AudioNode.prototype, 'connect');
export const disconnect = own(AudioNode.prototype, 'disconnect');
export const elementSource = own(AudioContext.prototype, 'createMediaElementSource');
export const captureStream = own(HTMLMediaElement.prototype, 'captureStream');
export const streamOf = own(MediaStreamAudioDestinationNode.prototype, 'stream') as (node: AudioNode) => MediaStream;

export const stateOf = own(BaseAudioContext.prototype, 'state') as (context: BaseAudioContext) => AudioContextState;
const play = own(HTMLMediaElement.prototype, 'play');

/** Whether the autoplay policy lets this document sound now. An element that it refuses stays paused. */
export function mayPlay(): boolean {
  const element = document.createElementNS('http://www.w3.org/1999/xhtml', 'audio') as HTMLAudioElement;
  (play(element) as Promise<void>).catch(() => undefined);
  const isPlaying = !element.paused;
  element.pause();
  return isPlaying;
}

/** Chromium stops a stream from a graph while nothing in that plays, where a device would go on with silence. */
export function keepRunning<Node extends AudioNode>(node: Node): Node {
  const silence = new ConstantSourceNode(node.context, { offset: 0 });
  connect(silence, node);
  silence.start();
  return node;
}
