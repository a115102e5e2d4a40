// When Chromium's audio thread finds a ScriptProcessorNode's buffers locked, it skips that node for one render quantum.

/** -400 dB: no sound, and yet not the zero that a skipped quantum leaves. */
const TRACE_LEVEL = 1e-20;
/** What a handler writes comes out within two buffers. */
const BUFFERS_TO_SHOW = 3;
const LONGEST_TAKE_S = 300;

const markedBuffers = new WeakMap<AudioNode, number>();

/** Makes such a node's silence differ from a skip. Gives whether that shows in its output yet. */
export function markSilence(node: AudioNode): boolean {
  if (!(node instanceof ScriptProcessorNode)) return true;
  if (!markedBuffers.has(node)) {
    markedBuffers.set(node, 0);
    node.addEventListener('audioprocess', ({ outputBuffer }) => {
      for (let channel = 0; channel < outputBuffer.numberOfChannels; channel++)
        outputBuffer.getChannelData(channel).forEach((sample, i, all) => (all[i] = sample || TRACE_LEVEL));
      markedBuffers.set(node, (markedBuffers.get(node) ?? 0) + 1);
    });
  }
  return (markedBuffers.get(node) ?? 0) >= BUFFERS_TO_SHOW;
}

/** A source that counts the frames, which shows what a recorder of this kind has skipped. */
export function frameCounter(context: BaseAudioContext): ConstantSourceNode {
  const counter = new ConstantSourceNode(context, { offset: 0 });
  counter.offset
    .setValueAtTime(0, context.currentTime)
    .linearRampToValueAtTime(LONGEST_TAKE_S * context.sampleRate, context.currentTime + LONGEST_TAKE_S);
  counter.start();
  return counter;
}

/** `samples` with silence for each quantum that `counts` jumps over. `lastCount` is the one before the first. */
export function withSkipsFilled(samples: Float32Array, counts: Float32Array, lastCount: number): Float32Array {
  const filled: number[] = [];
  samples.forEach((sample, i) => {
    const before = counts[i - 1] ?? lastCount;
    const skipped = before > 0 ? 128 * Math.round(((counts[i] ?? 0) - before) / 128) : 0;
    for (let frame = 0; frame < skipped; frame++) filled.push(0);
    filled.push(sample);
  });
  return Float32Array.from(filled);
}
