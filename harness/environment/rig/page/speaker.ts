// Leads all that a document plays to its hub: each AudioContext's destination, and each media element.
import { wrap, wrapConstructor } from '../../../common/page/wrap.js';
import { SAMPLE_RATE_HZ } from '../../../common/time.js';
import type { Hub } from './hub.js';
import { hasNoSink, installSinks } from './sinks.js';
import { captureStream, connect, disconnect, elementSource, keepRunning, stateOf, streamOf } from './natives.js';

type Player = HTMLMediaElement & { webkitAudioDecodedByteCount: number };

interface Followed {
  /** What it plays from a file or a media source. This takes its sound away from the element. */
  file?: AudioNode;
  sink?: GainNode;
  /** The browser does not give that sound to a script. */
  isClosed?: boolean;
  /** What it plays from a stream, and the gain that stands for its volume. */
  tracks: Map<MediaStreamTrack, AudioNode>;
  volume?: GainNode;
  /** The stream that it has begun to load. */
  loaded?: unknown;
  /** Chromium plays a sound track that comes after that, though the element says that it is paused. */
  hasLateTrack?: boolean;
}

const EVENTS = ['loadstart', 'loadedmetadata', 'play', 'playing', 'pause', 'volumechange', 'emptied'];

const graphs = new Map<BaseAudioContext, { out: AudioNode; source: AudioNode; sink: GainNode }>();
const players = new Map<Player, Followed>();
/** Their sound goes through a graph, and is heard there. */
const inGraphs = new WeakSet<object>();
/** The page has their sound from `captureStream`. */
const captured = new WeakSet<object>();
let hasSpoken = false;

const isPlaying = (player: Player): boolean =>
  (!player.paused || Boolean(players.get(player)?.hasLateTrack)) &&
  !player.ended &&
  (player.srcObject !== null || !inGraphs.has(player));
const isAudible = (player: Player): boolean => isPlaying(player) && !player.muted && player.volume > 0;

function followGraphs(useHub: () => Hub): void {
  const isOut = (node: unknown): node is AudioDestinationNode =>
    node instanceof AudioDestinationNode && node.context instanceof AudioContext;
  const outOf = (context: BaseAudioContext): AudioNode => {
    const known = graphs.get(context);
    if (known) return known.out;
    const [hub, out] = [useHub(), keepRunning(new MediaStreamAudioDestinationNode(context as AudioContext))];
    const source = hub.context.createMediaStreamSource(streamOf(out));
    const sink = new GainNode(hub.context, { gain: Number(!hasNoSink(context)) });
    connect(source, sink);
    connect(sink, hub.speaker);
    graphs.set(context, { out, source, sink });
    return out;
  };
  for (const [name, method] of [
    ['connect', connect],
    ['disconnect', disconnect],
  ] as const)
    wrap(AudioNode.prototype, name, (call, [to, ...ports], self) => {
      const result = to === undefined ? call() : call(to, ...ports);
      if (isOut(to)) method(self, outOf(to.context), ...ports);
      return result;
    });
  // A graph's delay in samples depends on its rate, which would otherwise be that of the machine's own device.
  wrapConstructor('AudioContext', (make, [options]) => {
    const given = (options ?? {}) as AudioContextOptions;
    const context = make({ ...given, sampleRate: given.sampleRate ?? SAMPLE_RATE_HZ }) as AudioContext;
    outOf(context);
    return context;
  });
  wrap(AudioContext.prototype, 'createMediaElementSource', (call, [player], self) =>
    intoGraph(self, player as Player, () => call(player)),
  );
  wrapConstructor('MediaElementAudioSourceNode', (make, values) =>
    intoGraph(
      values[0] as AudioContext,
      (values[1] as MediaElementAudioSourceOptions | undefined)?.mediaElement as Player,
      () => make(...values),
    ),
  );
}

/** An element can feed one node only. Where the hub has it already, the page gets its sound from there. */
function intoGraph(context: AudioContext, player: Player, make: () => unknown): AudioNode {
  const { file } = players.get(player) ?? {};
  const out =
    file && !inGraphs.has(player) && keepRunning(new MediaStreamAudioDestinationNode(file.context as AudioContext));
  const node = out
    ? Object.assign(context.createMediaStreamSource(streamOf(out)), { mediaElement: player })
    : (make() as AudioNode);
  inGraphs.add(player);
  if (!out) return node;
  disconnect(file);
  connect(file, out);
  return node;
}

/** It reads as silence in a graph, but `captureStream` says so. Only the last capture of an element gets its sound. */
function isClosed(player: Player): boolean {
  if (captured.has(player)) return false;
  try {
    for (const track of (captureStream(player) as MediaStream).getTracks()) track.stop();
    return false;
  } catch {
    return true;
  }
}

function update(player: Player, followed: Followed, hub: Hub): void {
  const stream = player.srcObject instanceof MediaStream ? player.srcObject : undefined;
  if (!stream && !inGraphs.has(player) && (!player.paused || (player.autoplay && player.currentSrc))) {
    if (!followed.file) {
      connect((followed.sink = new GainNode(hub.context)), hub.speaker);
      connect((followed.file = elementSource(hub.context, player) as AudioNode), followed.sink);
    }
    if (player.readyState > 0) followed.isClosed ??= isClosed(player);
  }
  const tracks: MediaStreamTrack[] = stream?.getAudioTracks() ?? [];
  for (const track of tracks.filter((each) => !followed.tracks.has(each))) {
    if (followed.tracks.size === 0 && followed.loaded === stream) followed.hasLateTrack = true;
    if (!followed.volume) connect((followed.volume = new GainNode(hub.context)), hub.speaker);
    const source = hub.context.createMediaStreamSource(new MediaStream([track]));
    connect(source, followed.volume);
    followed.tracks.set(track, source);
  }
  for (const [track, source] of followed.tracks)
    if (!tracks.includes(track) && followed.tracks.delete(track)) disconnect(source);
  if (followed.volume) followed.volume.gain.value = isAudible(player) && !hasNoSink(player) ? player.volume : 0;
}

function followPlayers(useHub: () => Hub): void {
  const follow = (player: unknown): void => {
    if (!(player instanceof HTMLMediaElement) || players.has(player as Player)) return;
    const followed: Followed = { tracks: new Map() };
    players.set(player as Player, followed);
    for (const type of EVENTS)
      player.addEventListener(type, () => {
        if (type === 'emptied') followed.isClosed = followed.loaded = undefined;
        if (type === 'emptied' || type === 'pause') followed.hasLateTrack = false;
        update(player as Player, followed, useHub());
        if (type === 'loadstart') followed.loaded = player.srcObject;
      });
    update(player as Player, followed, useHub());
  };
  const media = HTMLMediaElement.prototype;
  // An element that is in no document, or in a shadow tree, sends the window no event.
  addEventListener('loadstart', ({ target }) => follow(target), true);
  wrap(media, 'play', (call, _, self) => {
    const playing = call();
    follow(self);
    const followed = players.get(self as Player);
    if (followed) update(self as Player, followed, useHub());
    return playing;
  });
  wrap(media, 'captureStream', (call, values, self) => {
    const stream = call(...values);
    captured.add(self);
    return stream;
  });
  for (const name of ['src', 'srcObject', 'autoplay']) {
    const descriptor = Reflect.getOwnPropertyDescriptor(media, name);
    const apply = (native: (value: unknown) => void, self: object, values: [unknown]): void => (
      native.apply(self, values),
      follow(self)
    );
    if (descriptor?.set)
      Reflect.defineProperty(media, name, { ...descriptor, set: new Proxy(descriptor.set, { apply }) });
  }
  wrapConstructor('Audio', (make, values) => {
    const player = make(...values) as HTMLAudioElement;
    follow(player);
    return player;
  });
  wrap(Element.prototype, 'attachShadow', (call, values) => {
    const root = call(...values) as ShadowRoot;
    root.addEventListener('loadstart', ({ target }) => follow(target), true);
    return root;
  });
}

export function installSpeaker(useHub: () => Hub): void {
  installSinks();
  followGraphs(useHub);
  followPlayers(useHub);
  // The system speaks this by itself, and no flag mutes it.
  wrap(globalThis.SpeechSynthesis?.prototype, 'speak', (call, values) => {
    const utterance = values[0] as SpeechSynthesisUtterance;
    if (utterance.volume !== 0 && utterance.text.trim()) hasSpoken = Boolean(useHub());
    utterance.volume = 0;
    return call(...values);
  });
}

/** Call often: a script can change a stream's tracks with no event. */
export function speakerState(hub: Hub): { outputs: number; unheard?: string } {
  for (const [player, followed] of players) {
    if (player.srcObject) update(player, followed, hub);
    if (followed.sink) followed.sink.gain.value = Number(!hasNoSink(player));
  }
  for (const [context, { source, sink }] of graphs) {
    sink.gain.value = Number(!hasNoSink(context));
    if (stateOf(context) === 'closed' && graphs.delete(context)) for (const node of [source, sink]) disconnect(node);
  }
  const [closed] =
    [...players].find(
      ([player, followed]) => followed.isClosed && isAudible(player) && player.webkitAudioDecodedByteCount > 0,
    ) ?? [];
  const unheard = hasSpoken
    ? 'speech from speechSynthesis'
    : closed && `${closed.currentSrc.split(/[?#]/)[0]}, which is from another origin or is encrypted`;
  hasSpoken = false;
  return {
    outputs:
      [...graphs.keys()].filter((context) => stateOf(context) === 'running').length +
      [...players.keys()].filter(isPlaying).length,
    unheard,
  };
}
