import { type LaneName, MICROPHONE_LABEL, type RoomLane } from '../../common/lanes.js';
import { present } from '../../common/numbers.js';
import type { Env } from '../../common/process.js';
import { SAMPLE_RATE_HZ } from '../../common/time.js';
import type { Role } from '../rig.js';

/** PulseAudio lists the rig's inner parts as devices too. */
const INNER = 'Rig part';

/** Each lane's channels on the bus. A room's channel is what its microphone hears: the clean signal, and all that is added. */
export const CHANNELS: Record<LaneName, [number, number?]> = {
  mic: [0],
  room: [1],
  speaker: [2, 3],
  receiverMic: [4],
  receiverRoom: [5],
  senderSpeaker: [6, 7],
};
export const CHANNEL_COUNT = 8;
/** The microphone of each room. */
export const MICROPHONES = { room: 'mic', receiverRoom: 'receiverMic' } as const satisfies Record<RoomLane, LaneName>;

/** The sink that plays into each lane. */
export const SINKS: Record<LaneName, string> = {
  mic: 'micfeed',
  room: 'roomfeed',
  speaker: 'spk',
  receiverMic: 'sparemicfeed',
  receiverRoom: 'spareroomfeed',
  senderSpeaker: 'sparespk',
};
const SOURCES = { mic: 'mic', receiverMic: 'sparemic' };
/** What a page sees. */
const LABELS = {
  mic: MICROPHONE_LABEL,
  speaker: 'Virtual speaker',
  receiverMic: 'Second microphone',
  senderSpeaker: 'Second speaker',
};

const named = (kind: string, label: string): string => `${kind}_properties="device.description='${label}'"`;
const auxes = (channels: number[]): string => channels.map((channel) => `aux${channel}`).join();

function mapped(...lanes: LaneName[]): string {
  const channels = present(lanes.flatMap((lane) => CHANNELS[lane]));
  const own = channels.length > 1 ? 'front-left,front-right' : 'mono';
  return `channels=${channels.length} master_channel_map=${auxes(channels)} channel_map=${own} remix=no`;
}

function sinkModule(lanes: [LaneName, ...LaneName[]], label = `${INNER}: ${SINKS[lanes[0]]}`): string {
  return `module-remap-sink sink_name=${SINKS[lanes[0]]} master=bus ${mapped(...lanes)} ${named('sink', label)}`;
}

export const BUS_CHANNELS = auxes([...new Array(CHANNEL_COUNT).keys()]);
export const BUS_MODULE = `module-null-sink sink_name=bus rate=${SAMPLE_RATE_HZ} channels=${CHANNEL_COUNT} channel_map=${BUS_CHANNELS} format=float32le norewinds=1 ${named('sink', `${INNER}: bus`)}`;

/** The microphone of this room, and a speaker. */
export function deviceModules(room: RoomLane, speaker: 'speaker' | 'senderSpeaker'): string[] {
  const mic = MICROPHONES[room];
  return [
    sinkModule([mic, room]),
    sinkModule([speaker], LABELS[speaker]),
    // Chromium refuses a monitor as its microphone, hence the remapped source.
    `module-remap-source source_name=${SOURCES[mic]} master=bus.monitor ${mapped(room)} ${named('source', LABELS[mic])}`,
  ];
}

export const roomModule = (room: RoomLane): string => sinkModule([room]);

/** How the labels start of the devices that a program in this role should not see. */
export function hiddenDevices(role: Role): string[] {
  return [
    INNER,
    'Monitor of',
    LABELS[role === 'receiver' ? 'mic' : 'receiverMic'],
    LABELS[role === 'sender' ? 'speaker' : 'senderSpeaker'],
  ];
}

/** The receiver's devices are named. The sender's are the server's defaults, so that it can be running already. */
export function roleEnv(role: Role): Env {
  return role === 'receiver' ? { PULSE_SINK: 'spk', PULSE_SOURCE: 'sparemic' } : {};
}
