/**
 * A lane is one device's sound. `mic` is the microphone that the signal goes into, and `speaker` the one that is
 * judged. With two endpoints those are the sender's and the receiver's, and each endpoint's other device has a lane too.
 * A microphone's lane holds the clean signal. What its room adds to that is on `room`, or `receiverRoom`.
 * A test may open a third and a fourth endpoint, which have no room.
 */
export const LANES = [
  'mic',
  'speaker',
  'receiverMic',
  'senderSpeaker',
  'room',
  'receiverRoom',
  'thirdMic',
  'thirdSpeaker',
  'fourthMic',
  'fourthSpeaker',
] as const;

export type LaneName = (typeof LANES)[number];

/** The lanes of each role. `both` is an endpoint that is alone, and it becomes the `sender` once there is another. */
export const ENDPOINT_LANES = {
  both: { microphone: 'mic', speaker: 'speaker' },
  sender: { microphone: 'mic', speaker: 'senderSpeaker' },
  receiver: { microphone: 'receiverMic', speaker: 'speaker' },
  third: { microphone: 'thirdMic', speaker: 'thirdSpeaker' },
  fourth: { microphone: 'fourthMic', speaker: 'fourthSpeaker' },
} as const satisfies Record<string, Record<DeviceName, LaneName>>;

export type Role = keyof typeof ENDPOINT_LANES;
export type MicrophoneLane = (typeof ENDPOINT_LANES)[Role]['microphone'];
export type SpeakerLane = (typeof ENDPOINT_LANES)[Role]['speaker'];

/** The endpoints that can join the first, in the order in which they do. */
export const GUEST_ROLES = ['receiver', 'third', 'fourth'] as const;

export type GuestRole = (typeof GUEST_ROLES)[number];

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
