import {
  ENDPOINT_LANES,
  type LaneName,
  MICROPHONE_LABEL,
  type MicrophoneLane,
  type Role,
  type RoomLane,
  type SpeakerLane,
} from '../../../common/lanes.js';
import { present } from '../../../common/numbers.js';
import type { Env } from '../../../common/process.js';
import { SAMPLE_RATE_HZ } from '../../../common/time.js';
import { FIRST_DEVICE } from '../plugs.js';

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
  thirdMic: [8],
  thirdSpeaker: [9, 10],
  fourthMic: [11],
  fourthSpeaker: [12, 13],
};
/** Each channel costs CPU, and a scenario file has two endpoints at most. */
export const channelCountOf = (isWide = false): number => (isWide ? 14 : 8);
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
  thirdMic: 'thirdmicfeed',
  thirdSpeaker: 'thirdspk',
  fourthMic: 'fourthmicfeed',
  fourthSpeaker: 'fourthspk',
};
/** Each microphone's name, and its room if it has one. */
const SOURCES: Record<MicrophoneLane, { name: string; room?: RoomLane }> = {
  mic: { name: 'mic', room: 'room' },
  receiverMic: { name: 'sparemic', room: 'receiverRoom' },
  thirdMic: { name: 'thirdmic' },
  fourthMic: { name: 'fourthmic' },
};
const isMicrophone = (lane: LaneName): lane is MicrophoneLane => lane in SOURCES;
/** What a page sees. */
const LABELS = {
  mic: MICROPHONE_LABEL,
  speaker: 'Virtual speaker',
  receiverMic: 'Second microphone',
  senderSpeaker: 'Second speaker',
  thirdMic: 'Third microphone',
  thirdSpeaker: 'Third speaker',
  fourthMic: 'Fourth microphone',
  fourthSpeaker: 'Fourth speaker',
};

const named = (kind: string, label: string): string => `${kind}_properties="device.description='${label}'"`;
const auxes = (channels: number[]): string => channels.map((channel) => `aux${channel}`).join();

function mapped(...lanes: LaneName[]): string {
  const channels = present(lanes.flatMap((lane) => CHANNELS[lane]));
  const own = channels.length > 1 ? 'front-left,front-right' : 'mono';
  return `channels=${channels.length} master_channel_map=${auxes(channels)} channel_map=${own} remix=no`;
}

function sinkModule(
  lanes: [LaneName, ...LaneName[]],
  label = `${INNER}: ${SINKS[lanes[0]]}`,
  name = SINKS[lanes[0]],
): string {
  return `module-remap-sink sink_name=${name} master=bus ${mapped(...lanes)} ${named('sink', label)}`;
}

export type DeviceLane = keyof typeof LABELS;

/** The device of this number on a lane. One that is `hidden` is an inner part. */
export function deviceOn(lane: DeviceLane, number = FIRST_DEVICE, hidden = false): { name: string; module: string } {
  const isFirst = number === FIRST_DEVICE;
  const name = `${isMicrophone(lane) ? SOURCES[lane].name : SINKS[lane]}${isFirst ? '' : number}`;
  const label = hidden ? `${INNER}: ${name}` : `${LABELS[lane]}${isFirst ? '' : ` ${number}`}`;
  if (!isMicrophone(lane)) return { name, module: sinkModule([lane], label, name) };
  // Chromium refuses a monitor as its microphone, hence the remapped source.
  const channels = mapped(SOURCES[lane].room ?? lane);
  return {
    name,
    module: `module-remap-source source_name=${name} master=bus.monitor ${channels} ${named('source', label)}`,
  };
}

/** Where sound goes while a lane has no speaker. PulseAudio would choose any other sink, and that may feed a microphone. */
export function nowhereFor(lane: DeviceLane): { name: string; module: string } {
  const name = `nowhere${SINKS[lane]}`;
  return { name, module: `module-null-sink sink_name=${name} norewinds=1 ${named('sink', `${INNER}: ${name}`)}` };
}

export const busChannels = (count: number): string => auxes([...new Array(count).keys()]);
export const busModule = (count: number): string =>
  `module-null-sink sink_name=bus rate=${SAMPLE_RATE_HZ} channels=${count} channel_map=${busChannels(count)} format=float32le norewinds=1 ${named('sink', `${INNER}: bus`)}`;

/** A microphone with what feeds it, and a speaker. */
export function deviceModules(mic: MicrophoneLane, speaker: SpeakerLane): string[] {
  return [sinkModule([mic, ...present([SOURCES[mic].room])]), deviceOn(speaker).module, deviceOn(mic).module];
}

export const roomModule = (room: RoomLane): string => sinkModule([room]);

/** How the labels start of the devices that a program in this role should not see. */
export function hiddenDevices(role: Role): string[] {
  const own: string[] = Object.values(ENDPOINT_LANES[role]);
  return [INNER, 'Monitor of', ...Object.entries(LABELS).flatMap(([lane, label]) => (own.includes(lane) ? [] : label))];
}

/** A guest's devices are named. The first endpoint's are the server's defaults, so that it can be running already. */
export function roleEnv(role: Role): Env {
  const { microphone, speaker } = ENDPOINT_LANES[role];
  return microphone === 'mic' ? {} : { PULSE_SINK: SINKS[speaker], PULSE_SOURCE: SOURCES[microphone].name };
}
