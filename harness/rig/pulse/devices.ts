import { execa } from 'execa';
import { LatencyError } from '../../common/errors.js';
import { type LaneName, LANES, MICROPHONE_LABEL } from '../../common/lanes.js';
import { type Env, lastWords } from '../../common/process.js';
import { SAMPLE_RATE_HZ } from '../../common/time.js';
import type { Role } from '../rig.js';

/** PulseAudio lists the rig's inner parts as devices too. */
const INNER = 'Rig part';
/** Each lane's device, by PulseAudio's name for it and by the label that a page sees. */
const DEVICES: Record<LaneName, { name: string; label: string }> = {
  mic: { name: 'mic', label: MICROPHONE_LABEL },
  speaker: { name: 'spk', label: 'Virtual speaker' },
  receiverMic: { name: 'sparemic', label: 'Silent microphone' },
  senderSpeaker: { name: 'sparespk', label: 'Unheard speaker' },
};

const channelOf = (lane: LaneName): string => `aux${LANES.indexOf(lane)}`;
const named = (kind: string, label: string): string => `${kind}_properties="device.description='${label}'"`;
const mono = (lane: LaneName): string => `channels=1 master_channel_map=${channelOf(lane)} channel_map=mono remix=no`;

export const BUS_CHANNELS = LANES.map(channelOf).join();
export const BUS_MODULE = `module-null-sink sink_name=bus rate=${SAMPLE_RATE_HZ} channels=${LANES.length} channel_map=${BUS_CHANNELS} format=float32le norewinds=1 ${named('sink', `${INNER}: bus`)}`;

/** A microphone and a speaker, each on its lane of the bus. */
export function deviceModules(micLane: LaneName, speakerLane: LaneName): string[] {
  const [mic, speaker] = [DEVICES[micLane], DEVICES[speakerLane]];
  return [
    `module-remap-sink sink_name=${mic.name}feed master=bus ${mono(micLane)} ${named('sink', `${INNER}: ${mic.name}feed`)}`,
    `module-remap-sink sink_name=${speaker.name} master=bus ${mono(speakerLane)} ${named('sink', speaker.label)}`,
    // Chromium refuses a monitor as its microphone, hence the remapped source.
    `module-remap-source source_name=${mic.name} master=bus.monitor ${mono(micLane)} ${named('source', mic.label)}`,
  ];
}

/** How the labels start of the devices that a program in this role should not see. */
export function hiddenDevices(role: Role): string[] {
  return [
    INNER,
    'Monitor of',
    DEVICES[role === 'receiver' ? 'mic' : 'receiverMic'].label,
    DEVICES[role === 'sender' ? 'speaker' : 'senderSpeaker'].label,
  ];
}

/** The receiver's devices are named. The sender's are the server's defaults, so that it can be running already. */
export function roleEnv(role: Role): Env {
  return role === 'receiver' ? { PULSE_SINK: 'spk', PULSE_SOURCE: 'sparemic' } : {};
}

/** Gives the sender a speaker of its own, and the receiver a microphone. Returns the way back. */
export async function splitDevices(env: Env): Promise<() => Promise<void>> {
  const pactl = async (...words: string[]): Promise<string> => {
    const { stdout, failed, stderr } = await execa('pactl', words, {
      env,
      extendEnv: false,
      reject: false,
      timeout: 10_000,
    });
    if (failed)
      throw new LatencyError(
        'SOUND_SERVER_FAILED',
        `The second endpoint's devices could not be set up.${lastWords(stderr)}`,
      );
    return stdout;
  };
  const loaded: string[] = [];
  for (const module of deviceModules('receiverMic', 'senderSpeaker'))
    loaded.unshift(await pactl('load-module', ...module.split(/ (.*)/, 2)));
  await pactl('set-default-sink', 'sparespk');
  return async () => {
    await pactl('set-default-sink', 'spk');
    for (const index of loaded) await pactl('unload-module', index);
  };
}
