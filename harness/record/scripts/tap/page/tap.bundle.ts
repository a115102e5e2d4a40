// Runs in every page, and only follows its wiring until it is started. Then it records each node between the microphone and a destination.
import { LIMITS } from '../../../../common/limits.js';
import { oncePerObject } from '../../../../common/memoized.js';
import { provide } from '../../../../common/page/wrap.js';
import type { Take } from '../../../../recording/tap.js';
import { frameCounter, markSilence, withSkipsFilled } from './script-processor.js';
import { followWiring, isFedBack, microphoneNodes, ownNodes, type Wiring, wiringFrom } from './wiring.js';

export interface TapReport {
  /** With each port's samples, as base64. */
  takes: (Take & { samples: string[] })[];
  obstacle?: string;
  hasMicrophone: boolean;
}

interface OpenTake extends Wiring {
  context: BaseAudioContext;
  /** Each has one array for each outlet. */
  blocks: Float32Array[][];
  end?: () => void;
}

/** The most channels that a ScriptProcessorNode takes. */
const SCRIPT_CHANNELS = 32;

let takes: OpenTake[] = [];
let workletCode: string | undefined;
let obstacle: string | undefined;
let updating: Promise<void> = Promise.resolve();
let isUpdateDue = false;

/** False where the page forbids it. */
const loadWorklet = oncePerObject((context: BaseAudioContext) => {
  const url = URL.createObjectURL(new Blob([workletCode!], { type: 'text/javascript' }));
  return context.audioWorklet.addModule(url).then(
    () => true,
    () => false,
  );
});

/** A node with one input for each outlet, all on one clock, and the way to end it. */
function recorderFor({ context, outlets, blocks }: OpenTake, isWorklet: boolean): [AudioNode, () => void] {
  if (isWorklet) {
    const options = {
      numberOfInputs: outlets.length,
      numberOfOutputs: 0,
      channelCount: 1,
      channelCountMode: 'explicit',
    } as const;
    const node = new AudioWorkletNode(context, 'audio-latency-tap', options);
    node.port.onmessage = ({ data }: MessageEvent<Float32Array[]>): void => void blocks.push(data);
    return [node, (): void => node.port.postMessage('end')];
  }
  // The page's content security policy forbids our worklet. It does not govern this older kind of node.
  const channels = Math.min(outlets.length + 1, SCRIPT_CHANNELS);
  const merger = context.createChannelMerger(channels);
  const node = context.createScriptProcessor(8192, channels, 1);
  const counter = frameCounter(context);
  for (const own of [node, counter]) ownNodes.add(own);
  if (channels > outlets.length) counter.connect(merger, 0, outlets.length);
  let lastCount = 0;
  node.onaudioprocess = ({ inputBuffer }): void => {
    const counts = channels > outlets.length ? inputBuffer.getChannelData(outlets.length) : new Float32Array();
    blocks.push(outlets.map((_, i) => withSkipsFilled(inputBuffer.getChannelData(i), counts, lastCount)));
    lastCount = counts.at(-1) ?? 0;
  };
  merger.connect(node).connect(context.destination);
  return [merger, (): void => [node, counter].forEach((own) => own.disconnect())];
}

function begin(take: OpenTake, isWorklet: boolean): void {
  const limit = isWorklet ? LIMITS.graphNodes : SCRIPT_CHANNELS;
  if (take.outlets.length > limit) obstacle = `the path has ${take.outlets.length} nodes, and the limit is ${limit}`;
  if (takes.length >= LIMITS.graphTakes) obstacle = `the path was rewired more than ${LIMITS.graphTakes} times`;
  if (obstacle) return;
  const [recorder, stop] = recorderFor(take, isWorklet);
  ownNodes.add(recorder);
  for (const { node } of take.outlets) markSilence(node);
  take.outlets.forEach(({ node, output }, i) => node.connect(recorder, output, i));
  take.end = (): void => {
    take.end = undefined;
    // Blocks that are still on their way may hold the next wiring.
    take.blocks = [...take.blocks];
    stop();
    // The page may have cut one already, which would make this throw.
    for (const { node, output } of take.outlets) node.connect(recorder, output, 0);
    for (const node of new Set(take.outlets.map((outlet) => outlet.node))) node.disconnect(recorder);
  };
  takes.push(take);
}

const wiringIn = (context: BaseAudioContext): Wiring =>
  wiringFrom(microphoneNodes().filter((node) => node.context === context));

function isCurrent({ context, ports, outlets }: OpenTake): boolean {
  const now = wiringIn(context);
  return (
    JSON.stringify(now.ports) === JSON.stringify(ports) && now.outlets.every(({ node }, i) => node === outlets[i]!.node)
  );
}

/** Ends each take whose wiring has changed, and begins the next. */
function update(): Promise<void> {
  isUpdateDue = true;
  return (updating = updating.then(async () => {
    isUpdateDue = false;
    for (const take of takes) if (take.end && !isCurrent(take)) take.end();
    for (const context of new Set(microphoneNodes().map((node) => node.context))) {
      if (!workletCode || wiringIn(context).ports.length === 0) continue;
      const isWorklet = await loadWorklet(context);
      const wiring = wiringIn(context);
      if (workletCode && wiring.ports.length > 0 && !takes.some((take) => take.end && take.context === context))
        begin({ ...wiring, context, blocks: [] }, isWorklet);
    }
  }));
}

async function base64Of(parts: Float32Array[]): Promise<string> {
  const reader = new FileReader();
  await new Promise((resolve) => {
    reader.onload = resolve;
    reader.readAsDataURL(new Blob(parts as BlobPart[]));
  });
  return (reader.result as string).split(',')[1] ?? '';
}

const tap = {
  /** Whether there is a path to record, as yet. */
  async start(code: string): Promise<boolean> {
    workletCode = code;
    await update();
    const isReady = ({ outlets, end }: OpenTake): boolean => !end || outlets.every(({ node }) => markSilence(node));
    return (takes.length > 0 && takes.every(isReady)) || obstacle !== undefined;
  },
  /** All that has been recorded so far. */
  async report(): Promise<TapReport> {
    const contexts = [...new Set(takes.map(({ context }) => context))];
    const reports = takes.map(async ({ context, ports, outlets, blocks }) => ({
      context: contexts.indexOf(context),
      sampleRateHz: context.sampleRate,
      ports,
      frames: blocks.reduce((sum, [samples]) => sum + samples!.length, 0),
      samples: await Promise.all(outlets.map((_, i) => base64Of(blocks.map((block) => block[i]!)))),
    }));
    const leaves = takes.some(({ ports }) => ports.some(({ type }) => type === 'MediaStreamAudioDestinationNode'));
    if (leaves && isFedBack())
      obstacle =
        'the sound leaves the graph as a media stream and comes back, and the time between is on no sample clock';
    return { takes: await Promise.all(reports), obstacle, hasMicrophone: microphoneNodes().length > 0 };
  },
  stop(): void {
    for (const take of takes) take.end?.();
    [takes, workletCode, obstacle] = [[], undefined, undefined];
  },
};

export function install(): void {
  if (!globalThis.AudioNode || !provide('tap', tap)) return;
  followWiring((disconnected) => {
    if (!workletCode) return;
    // A bare disconnect() has cut the tap off too.
    for (const take of takes) if (take.outlets.some(({ node }) => node === disconnected)) take.end?.();
    if (!isUpdateDue) void update();
  });
}
