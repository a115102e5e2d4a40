/**
 * A lane is one device's sound. `mic` is the microphone that the signal goes into, and `speaker` the one that is
 * judged. With two endpoints those are the sender's and the receiver's, and each endpoint's other device has a lane too.
 * A microphone's lane holds the clean signal. What its room adds to that is on `room`, or `receiverRoom`.
 */
export const LANES = ['mic', 'speaker', 'receiverMic', 'senderSpeaker', 'room', 'receiverRoom'] as const;

export type LaneName = (typeof LANES)[number];

/** The same stretch of time on each lane, as one or two channels of 16 bits. A lane that is absent is silent. */
export interface Piece {
  frames: number;
  lanes: Partial<Record<LaneName, [Int16Array, Int16Array?]>>;
  /** From a rig whose pieces come late, so that their arrival says nothing. */
  told?: {
    /** The monotonic time of its first frame, and how far off that may be. */
    atMs: number;
    errorMs: number;
    /** The sound was held up for this long, just before. */
    stallMs: number;
    /** Something is playing that is on no lane. */
    unheard?: string;
  };
}

export const RIG_NAMES = ['pulse', 'page'] as const;

export type RigName = (typeof RIG_NAMES)[number];

/** What a result says of its rig. */
export interface RigFacts {
  /** Without this key, pulse. */
  kind?: RigName;
  server: string | null;
  sampleRateHz: number;
  periodMs: number;
}

/** The rig hands the bus over this often. With PulseAudio that sets the devices' own period, and so every end-to-end figure. */
export const BUS_PERIOD_MS = 5;

export const MICROPHONE_LABEL = 'Virtual microphone';

export const ROOM_LANES = ['room', 'receiverRoom'] as const;

export type RoomLane = (typeof ROOM_LANES)[number];

export const DEVICE_NAMES = ['microphone', 'speaker'] as const;

export type DeviceName = (typeof DEVICE_NAMES)[number];
