import { medianOrNull, present } from '../../../common/numbers.js';
import { energyOf, envelopeOf, peakOf } from '../../../sound/dsp/level.js';
import type { Graph } from '../../../recording/graph.js';
import type { Port, Take } from '../../../recording/tap.js';
import { lagsBetween } from './delay.js';
import { QUANTUM_FRAMES, skipsIn, withoutSkips } from './skips.js';

/** By the Web Audio specification these hold no sample back. A filter shifts the phase, which is no delay. */
const INSTANT = /^(Gain|BiquadFilter|StereoPanner|Analyser|ChannelSplitter|ChannelMerger)Node$/;
/** A muted gain, or a meter that passes nothing on, ends a way through the graph on purpose. */
const MAY_END_A_WAY = /^(Gain|ScriptProcessor|AudioWorklet|ChannelSplitter)Node$/;
const SILENCE = 1e-9;
const SEGMENT_S = 0.1;
const MAX_SEGMENTS = 12;
/** A segment holds at least this share of the loudest one's power. */
const SOUNDING_SHARE = 0.03;
const SUPPRESSED_SHARE = 0.1;
/** How far the distorted remains of a suppressed sound can read from its lag. */
const SUPPRESSED_ERROR_FRAMES = 4;
const MAX_ROUTES = 4096;

type Order = 'first' | 'last';

/** One way from the microphone to a destination. */
interface Route {
  ports: number[];
  /** Of the nodes that could be read. */
  samples: number;
  /** A node on it gave no clear delay. */
  unclear?: number;
}

/** One sound's way through the graph. */
interface Segment {
  atFrame: number;
  samples: number | null;
  /** The share of its power that came through, if it was found. */
  gain: number | null;
}

export interface TakeReading {
  graph?: Graph;
  /** The judged route's delay for each sound in the take. */
  segments: Segment[];
  reason?: string;
  /** The sound reaches no destination here, and was plainly not meant to. */
  isDeadEnd?: boolean;
  /** The name of the node, for each render quantum that it skipped. */
  skips: string[];
  /** More of the output could change the answer. */
  isCutShort: boolean;
}

function namesOf(ports: Port[]): string[] {
  const plain = ports.map(({ type, processor, from }) =>
    from.length === 0 ? 'microphone' : processor === undefined ? type : `worklet "${processor}"`,
  );
  return plain.map((name, i) => {
    const number = plain.slice(0, i + 1).filter((each) => each === name).length;
    return number > 1 ? `${name} (${number})` : name;
  });
}

/** Whether a node all but removed the sound, as a noise suppressor does with clicks. What is left of them has no true lag. */
export function isSuppressed({ ports }: Take, samples: Float32Array[]): boolean {
  return ports.some(({ processor, type, from }, i) => {
    if (processor === undefined && type !== 'ScriptProcessorNode') return false;
    return energyOf(samples[i]!) < SUPPRESSED_SHARE * Math.max(...from.map((port) => energyOf(samples[port]!)));
  });
}

/** A suppressor may take the first word for noise. What is left of it cannot tell one sample from the next. */
function withoutSuppressed(segments: Segment[], usualSamples: number): Segment[] {
  const usualGain = medianOrNull(segments.map(({ gain }) => gain));
  return segments.filter(
    ({ samples, gain }) =>
      samples === null ||
      gain! >= SUPPRESSED_SHARE * usualGain! ||
      Math.abs(samples - usualSamples) > SUPPRESSED_ERROR_FRAMES,
  );
}

/** Where the loudest sounds are, a segment apart or more. */
function soundsIn(samples: Float32Array, segmentFrames: number): number[] {
  const blockFrames = Math.ceil(segmentFrames / 10);
  const energies = envelopeOf(samples, blockFrames);
  const floor = Math.max(SILENCE / blockFrames, SOUNDING_SHARE * Math.max(...energies));
  // A long take is sampled all along, and not only where it is loudest.
  const reach = Math.max(8, Math.floor(energies.length / MAX_SEGMENTS / 2));
  const frames: number[] = [];
  for (let most = Math.max(...energies); most > floor; most = Math.max(...energies)) {
    const at = energies.indexOf(most);
    frames.push(at * blockFrames);
    energies.fill(0, Math.max(0, at - reach), at + reach + 1);
  }
  return frames.filter((frame) => frame >= segmentFrames / 2).sort((a, b) => a - b);
}

/** Reads each node's own delay from its input and its output, and adds them up along the way that is judged. */
export function readTake(
  { ports, frames, sampleRateHz }: Take,
  samples: Float32Array[],
  given: Order | undefined,
): TakeReading {
  const names = namesOf(ports);
  const carries = ports.map(({ isEnd }, i) => isEnd ?? peakOf(samples[i]!) > SILENCE);
  const isMeasured = ports.map(
    ({ type, from, isEnd, delayFrames }) =>
      !isEnd && from.some((i) => carries[i]) && !INSTANT.test(type) && delayFrames === undefined,
  );
  const skipped = ports.map(({ type }, i) =>
    type === 'ScriptProcessorNode' && carries[i] ? skipsIn(samples[i]!) : [],
  );
  const skips = skipped.flatMap((each, i) => each.map(() => names[i]!));
  const inputs = ports.map(({ from }, i) =>
    isMeasured[i] ? samples[i]!.map((_, at) => from.reduce((sum, port) => sum + samples[port]![at]!, 0)) : undefined,
  );
  const endsInCall = ports.some(
    ({ type, from }) => type === 'MediaStreamAudioDestinationNode' && from.some((i) => carries[i]),
  );
  const order = given ?? (endsInCall ? 'last' : 'first');
  const pick = <T>(ascending: T[]): T | undefined => ascending.at(order === 'first' ? 0 : -1);
  const lags = ports.map(({ delayFrames = 0 }, i) => {
    if (!isMeasured[i]) return [delayFrames];
    if (!carries[i]) return [];
    return lagsBetween(withoutSkips(inputs[i]!, skipped[i]!), withoutSkips(samples[i]!, skipped[i]!), 0, frames);
  });
  const delays = lags.map(pick);
  const isUnread = delays.includes(undefined);
  const unread = (reason: string): TakeReading => ({ segments: [], reason, skips, isCutShort: true });

  const routes: Route[] = [];
  let steps = 0;
  const follow = (route: Route): void => {
    const at = route.ports.at(-1)!;
    if (ports[at]!.isEnd) routes.push(route);
    ports.forEach(({ from }, next) => {
      if (!from.includes(at) || !carries[next] || route.ports.includes(next) || ++steps > 16 * MAX_ROUTES) return;
      const unclear = route.unclear ?? (delays[next] === undefined ? next : undefined);
      follow({ ports: [...route.ports, next], samples: route.samples + (delays[next] ?? 0), unclear });
    });
  };
  const microphones = ports.flatMap(({ from }, i) => (from.length === 0 && carries[i] ? i : []));
  if (microphones.length === 0) return { ...unread("no sound reached the microphone's node"), isDeadEnd: true };
  for (const port of microphones) follow({ ports: [port], samples: 0 });
  if (routes.length > MAX_ROUTES || steps > 16 * MAX_ROUTES)
    return unread(`there are more than ${MAX_ROUTES} ways through the graph`);
  if (routes.length === 0) {
    const stop = ports.findIndex(({ from }, i) => !carries[i] && from.some((port) => carries[port]));
    return {
      ...unread(`no sound came out of ${names[stop]}. If it leaves the graph there, the tap cannot follow it`),
      isDeadEnd: MAY_END_A_WAY.test(ports[stop]?.type ?? ''),
    };
  }
  // A route with an unread node may be any amount longer than its known delay, so it ranks as the longer one when in doubt.
  const rank = (route: Route): number =>
    route.samples + (route.unclear === undefined ? 0 : order === 'first' ? 0.5 : 1e9);
  const judged = pick(routes.sort((a, b) => rank(a) - rank(b)))!;
  if (judged.unclear !== undefined) return unread(`what comes out of ${names[judged.unclear]} has no one clear lag`);

  const half = Math.round((SEGMENT_S * sampleRateHz) / 2);
  const around = (all: Float32Array, centre: number): Float32Array => all.subarray(centre - half, centre + half);
  const segmentAt = (atFrame: number): Segment | undefined => {
    const lost = { atFrame, samples: null, gain: null };
    let [at, gain] = [atFrame, 1];
    for (const port of judged.ports) {
      const usual = delays[port]!;
      if (!isMeasured[port]) {
        at += usual;
        continue;
      }
      // The node held this sound as it skipped.
      if (skipped[port]!.some((frame) => frame + QUANTUM_FRAMES > at - half && frame < at + usual + half))
        return undefined;
      if (at + usual + half > frames) return lost;
      const [sent, heard] = [around(inputs[port]!, at), around(samples[port]!, at + usual)];
      const off = pick(lagsBetween(sent, heard, -Math.min(usual, half), half));
      if (off === undefined) return lost;
      at += usual + off;
      gain *= energyOf(heard) / energyOf(sent);
    }
    return { atFrame, samples: at - atFrame, gain };
  };
  const segments = withoutSuppressed(
    present(soundsIn(samples[judged.ports[0]!]!, 2 * half).map(segmentAt)),
    judged.samples,
  );
  if (segments.length === 0 && skips.length > 0)
    return unread(`${skips[0]} skipped a render quantum during every sound`);
  const readSamples = present(segments.map((segment) => segment.samples));
  const isWhole = readSamples.length === segments.length;
  // A node with two lags has two fixed paths only if every sound was found at the judged lag. Otherwise its lag jumped.
  const jumped = judged.ports.find((port) => lags[port]!.length > 1);
  if (jumped !== undefined && !isWhole)
    return unread(`the lag of ${names[jumped]} is not steady: ${lags[jumped]!.join(' and ')} samples`);
  if (readSamples.length === 0) return unread('the lag is not steady from one sound to the next');

  const shown = [...new Set(routes.flatMap((route) => route.ports))].sort((a, b) => a - b);
  const clear = routes.filter(({ unclear }) => unclear === undefined);
  return {
    segments,
    skips,
    isCutShort: isUnread || !isWhole,
    graph: {
      sampleRateHz,
      minSamples: Math.min(...readSamples),
      maxSamples: Math.max(...readSamples),
      arrivalsSamples: [...new Set(clear.map((route) => route.samples))],
      path: judged.ports.map((port) => shown.indexOf(port)),
      nodes: shown.map((port) => ({
        name: names[port]!,
        samples: delays[port] ?? null,
        from: ports[port]!.from.map((each) => shown.indexOf(each)).filter((each) => each >= 0),
      })),
    },
  };
}
