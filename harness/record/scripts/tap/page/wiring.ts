// Follows how a page wires its Web Audio nodes, which the browser does not tell. It adds nothing to the graph.
import { MICROPHONE_LABEL } from '../../../../common/lanes.js';
import { wrap, wrapConstructor, wrapGetter } from '../../../../common/page/wrap.js';
import type { Port } from '../../../../recording/tap.js';

interface Edge {
  output: number;
  to: AudioNode;
  input: number;
}

export interface Wiring {
  ports: Port[];
  /** Where each port that is no end can be listened to. */
  outlets: { node: AudioNode; output: number }[];
}

const edges = new WeakMap<AudioNode, Edge[]>();
const facts = new WeakMap<AudioNode, Pick<Port, 'processor' | 'delayFrames'>>();
/** What graphs put out. Firefox gives such a track no label to tell it by. */
const graphTracks = new WeakSet<MediaStreamTrack>();
/** Held weakly, so that a node which the page has let go is collected as it would have been. */
let sources: WeakRef<MediaStreamAudioSourceNode>[] = [];

const isEnd = (node: AudioNode): boolean =>
  node instanceof AudioDestinationNode || node instanceof MediaStreamAudioDestinationNode;

/** The connections of these nodes are ours, and not the page's. */
export const ownNodes = new WeakSet<AudioNode>();

/** Each note is made after the browser's own method has returned, so a call that throws changes nothing. */
export function followWiring(onChange: (disconnected?: AudioNode) => void): void {
  wrap(AudioNode.prototype, 'connect', (call, values, self) => {
    const result = call(...values);
    const [to, output, input] = [values[0], Number(values[1]) | 0, Number(values[2]) | 0];
    if (!(to instanceof AudioNode) || ownNodes.has(to) || ownNodes.has(self)) return result;
    // The stream may have been taken before this script ran.
    if (to instanceof MediaStreamAudioDestinationNode) fromGraph(to.stream);
    if (self instanceof MediaStreamAudioSourceNode && !edges.has(self))
      sources = [...sources.filter((source) => source.deref()), new WeakRef(self)];
    const others = (edges.get(self) ?? []).filter((e) => e.to !== to || e.output !== output || e.input !== input);
    edges.set(self, [...others, { output, to, input }]);
    onChange();
    return result;
  });
  wrap(AudioNode.prototype, 'disconnect', (call, values, self) => {
    const result = call(...values);
    const [first] = values;
    if (first instanceof AudioParam || ownNodes.has(first as AudioNode)) return result;
    const to = first instanceof AudioNode ? first : undefined;
    const [output, input] = values.slice(to ? 1 : 0).map((value) => Number(value) | 0);
    const isCut = (e: Edge): boolean =>
      e.to === (to ?? e.to) && e.output === (output ?? e.output) && e.input === (input ?? e.input);
    if (edges.has(self))
      edges.set(
        self,
        edges.get(self)!.filter((e) => !isCut(e)),
      );
    onChange(to ? undefined : self);
    return result;
  });
  followGraphTracks();
  onConstruct('AudioWorkletNode', (node, [, name]) => facts.set(node, { processor: String(name) }));
  onConstruct('IIRFilterNode', (node, [, options]) => facts.set(node, filterFacts(options as IIRFilterOptions)));
  wrap(BaseAudioContext.prototype, 'createIIRFilter', (call, values) => {
    const [node, [feedforward, feedback]] = [call(...values) as AudioNode, values as [number[], number[]]];
    facts.set(node, filterFacts({ feedforward, feedback }));
    return node;
  });
}

function onConstruct(
  name: 'AudioWorkletNode' | 'IIRFilterNode',
  note: (node: AudioNode, values: unknown[]) => void,
): void {
  wrapConstructor(name, (make, values) => {
    const node = make(...values) as AudioNode;
    note(node, values);
    return node;
  });
}

/** With no feedback, the sound comes out at the largest tap. With some, at the first: the rest is a shift of phase. */
function filterFacts({ feedforward, feedback }: IIRFilterOptions): Pick<Port, 'delayFrames'> {
  const taps = Array.from(feedforward, Math.abs);
  const least = Math.max(...taps) * (Array.from(feedback).slice(1).some(Boolean) ? 1e-3 : 1);
  return { delayFrames: taps.findIndex((tap) => tap >= least) };
}

function fromGraph(stream: MediaStream): MediaStream {
  for (const track of stream.getAudioTracks()) graphTracks.add(track);
  return stream;
}

function followGraphTracks(): void {
  wrapGetter(MediaStreamAudioDestinationNode.prototype, 'stream', fromGraph);
  wrap(MediaStreamTrack.prototype, 'clone', (call, _, self) => {
    const copy = call() as MediaStreamTrack;
    if (graphTracks.has(self)) graphTracks.add(copy);
    return copy;
  });
  wrap(MediaStream.prototype, 'clone', (call, _, self) => {
    const copy = call() as MediaStream;
    return self.getAudioTracks().some((track) => graphTracks.has(track)) ? fromGraph(copy) : copy;
  });
}

function liveSources(isOfKind: (track: MediaStreamTrack) => boolean): AudioNode[] {
  const fits = ({ context, mediaStream }: MediaStreamAudioSourceNode): boolean =>
    context.state === 'running' &&
    mediaStream.getAudioTracks().some((track) => track.readyState === 'live' && isOfKind(track));
  return sources.flatMap((source) => source.deref() ?? []).filter(fits);
}

const isFromGraph = (track: MediaStreamTrack): boolean =>
  graphTracks.has(track) || track.label === 'MediaStreamAudioDestinationNode';

/** Only a device's track has a group. WebKit gives none, but passes on the label of the rig's device. */
const isMicrophone = (track: MediaStreamTrack): boolean =>
  !isFromGraph(track) && (Boolean(track.getSettings().groupId) || track.label.includes(MICROPHONE_LABEL));

export const microphoneNodes = (): AudioNode[] => liveSources(isMicrophone);

/** The nodes that take a stream from elsewhere, as from a call. */
export const callNodes = (): AudioNode[] => liveSources((track) => !isFromGraph(track) && !isMicrophone(track));

/** Whether what one graph puts out is fed to a graph again, and goes on from there to a destination. */
export function isFedBack(): boolean {
  return wiringFrom(liveSources(isFromGraph)).ports.length > 0;
}

/** The part of the graph that leads from these nodes to a destination. */
export function wiringFrom(starts: AudioNode[]): Wiring {
  const edgesOf = (node: AudioNode): Edge[] => edges.get(node) ?? [];
  const reached = new Set(starts);
  for (const node of reached) for (const { to } of edgesOf(node)) reached.add(to);
  const ends = [...reached].filter(isEnd);
  const leading = new Set(ends);
  for (const end of leading)
    for (const node of reached) if (edgesOf(node).some(({ to }) => to === end)) leading.add(node);

  const outlets = [...reached].flatMap((node) => {
    const outputs = edgesOf(node).flatMap(({ to, output }) => (leading.has(to) ? output : []));
    return [...new Set(outputs)].map((output) => ({ node, output }));
  });
  const portOf = (node: AudioNode): Port => ({
    type: Object.prototype.toString.call(node).slice('[object '.length, -1),
    ...facts.get(node),
    from: outlets.flatMap((outlet, i) =>
      edgesOf(outlet.node).some((e) => e.to === node && e.output === outlet.output) ? i : [],
    ),
  });
  return {
    outlets,
    ports: [
      ...outlets.map(({ node }) => portOf(node)),
      ...ends.map((node): Port => ({ ...portOf(node), isEnd: true })),
    ],
  };
}
