// The delays that the browser knows of: its devices', and those of the nodes between a call and its devices.
import { wrap, wrapConstructor } from '../../../../common/page/wrap.js';
import { callNodes, followWiring, microphoneNodes, wiringFrom } from '../../../scripts/tap/page/wiring.js';
import type { ToldDelays } from '../../../../recording/activity.js';

/** Fixed by the Web Audio specification. */
const COMPRESSOR_MS = 6;
/** A stream enters a graph in blocks of this length. */
const STREAM_BLOCK_MS = 10;

/** What WebRTC's voice processing holds back: the canceller's two blocks of 64 samples at 16 kHz, and the suppressor's 96. */
const HELD_MS = { echoCancellation: 8, noiseSuppression: 6 };

/** Reading `outputLatency` while sound plays can deadlock a Firefox page, so it is never asked there. */
const TELLS_OUTPUT = !('mozInnerScreenX' in globalThis);

let microphone: (MediaStreamTrack & { stats?: { averageLatency: number } }) | undefined;
let contexts: WeakRef<AudioContext>[] = [];

export function followDelays(): void {
  followWiring(() => undefined);
  wrap(globalThis.MediaDevices?.prototype, 'getUserMedia', (call, values) =>
    (call(...values) as Promise<MediaStream>).then(
      (stream) => ((microphone = stream.getAudioTracks()[0] ?? microphone), stream),
    ),
  );
  wrapConstructor('AudioContext', (make, values) => {
    const context = make(...values) as AudioContext;
    contexts = [...contexts.filter((each) => each.deref()), new WeakRef(context)];
    return context;
  });
}

/** A worklet does not say what it holds back. */
function delayMsOf(node: AudioNode): number {
  if (node instanceof DelayNode) return 1000 * node.delayTime.value;
  if (node instanceof ScriptProcessorNode) return (2000 * node.bufferSize) / node.context.sampleRate;
  if (node instanceof MediaStreamAudioSourceNode)
    return STREAM_BLOCK_MS + 500 * (node.context as AudioContext).baseLatency;
  return node instanceof DynamicsCompressorNode ? COMPRESSOR_MS : 0;
}

/** The quickest way from these nodes to an end of a kind, or nothing if there is none. */
function quickestMs(starts: AudioNode[], isEnd: (type: string) => boolean): number | undefined {
  const { ports, outlets } = wiringFrom(starts);
  const totalsMs = ports.map(() => Infinity);
  for (let pass = 0; pass < ports.length; pass++)
    ports.forEach(({ from }, i) => {
      const beforeMs = from.length > 0 ? Math.min(...from.map((port) => totalsMs[port]!)) : 0;
      totalsMs[i] = beforeMs + (outlets[i] ? delayMsOf(outlets[i].node) : 0);
    });
  const ms = Math.min(...totalsMs.filter((_, i) => ports[i]!.isEnd && isEnd(ports[i]!.type)));
  return ms < Infinity ? ms : undefined;
}

export function toldDelays(): ToldDelays {
  const running = contexts.flatMap((each) => each.deref() ?? []).filter(({ state }) => state === 'running');
  const outputsMs = (TELLS_OUTPUT ? running : []).map(
    ({ baseLatency, outputLatency = 0 }) => 1000 * (baseLatency + outputLatency),
  );
  const { echoCancellation, noiseSuppression } = microphone?.getSettings() ?? {};
  const waysMs = [
    quickestMs(microphoneNodes(), (type) => type === 'MediaStreamAudioDestinationNode'),
    quickestMs(callNodes(), () => true),
  ].filter((ms) => ms !== undefined);
  return {
    captureMs: microphone?.stats?.averageLatency || undefined,
    processingMs:
      (echoCancellation ? HELD_MS.echoCancellation : 0) + (noiseSuppression ? HELD_MS.noiseSuppression : 0) ||
      undefined,
    outputMs: outputsMs.length > 0 ? Math.min(...outputsMs) : undefined,
    graphMs: waysMs.length > 0 ? waysMs.reduce((a, b) => a + b) : undefined,
  };
}
