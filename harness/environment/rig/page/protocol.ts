// What passes between the page rig's two halves. Frames count on the rig's clock, and sound is 16-bit, in base64.

export const EXCHANGE_FUNCTION = '__audioLatencyLanes';
/** In place of a report, this asks only for the rig's time. */
export const ASK_TIME = 'time';
/** How often a document reports. */
export const EXCHANGE_MS = 20;

/** The numbers of the devices of each kind, the default last. */
export type Plugged = Record<'microphone' | 'speaker', number[]>;

export interface Chunk {
  id: number;
  frame: number;
  pcm: string;
}

/** From a document that uses sound. Each document also calls once with nothing, as it begins, and is told what is plugged in. */
export interface Report {
  /** The last chunk that it has. */
  hasChunk: number;
  /** What it played, as left and right in turn. Silence is left out. */
  played: { frame: number; pcm: string }[];
  /** It has nothing more to say of the time before this. */
  untilFrame?: number;
  inputs: number;
  outputs: number;
  /** How far off its clock may be. */
  errorMs: number;
  /** The longest that it was held up since its last report. */
  stallMs: number;
  /** A sound that it plays and cannot hear. */
  unheard?: string;
}

export interface Reply {
  /** The rig's time, from its frame 0. */
  nowMs: number;
  /** For its microphone. */
  chunks: Chunk[];
}
