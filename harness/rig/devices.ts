import { execa } from 'execa';
import { LatencyError } from '../common/errors.js';
import { SAMPLE_RATE_HZ } from '../common/time.js';
import { type Env, lastWords } from './process.js';

/** Which devices a program has: both of the bus's, or one of them and a spare. */
export type Role = 'both' | 'sender' | 'receiver';

/** PulseAudio lists the rig's inner parts as devices too. */
const INNER = 'Rig part';
const LABELS = {
  mic: 'Virtual microphone',
  spk: 'Virtual speaker',
  sparemic: 'Silent microphone',
  sparespk: 'Unheard speaker',
};

/** A null sink of two channels, with a microphone on the first and a speaker on the second. */
export function deviceModules(bus: string, microphone: keyof typeof LABELS, speaker: keyof typeof LABELS): string[] {
  const named = (kind: string, label: string): string => `${kind}_properties="device.description='${label}'"`;
  const mono = (channel: string): string => `channels=1 master_channel_map=${channel} channel_map=mono remix=no`;
  return [
    `module-null-sink sink_name=${bus} rate=${SAMPLE_RATE_HZ} channels=2 channel_map=aux0,aux1 format=float32le norewinds=1 ${named('sink', `${INNER}: ${bus}`)}`,
    `module-remap-sink sink_name=${microphone}feed master=${bus} ${mono('aux0')} ${named('sink', `${INNER}: ${microphone}feed`)}`,
    `module-remap-sink sink_name=${speaker} master=${bus} ${mono('aux1')} ${named('sink', LABELS[speaker])}`,
    // Chromium refuses a monitor as its microphone, hence the remapped source.
    `module-remap-source source_name=${microphone} master=${bus}.monitor ${mono('aux0')} ${named('source', LABELS[microphone])}`,
  ];
}

/** How the labels start of the devices that a program in this role should not see. */
export function hiddenDevices(role: Role): string[] {
  return [
    INNER,
    'Monitor of',
    role === 'receiver' ? LABELS.mic : LABELS.sparemic,
    role === 'sender' ? LABELS.spk : LABELS.sparespk,
  ];
}

/** The receiver's devices are named. The sender's are the server's defaults, so that it can be running already. */
export function roleEnv(role: Role): Env {
  return role === 'receiver' ? { PULSE_SINK: 'spk', PULSE_SOURCE: 'sparemic' } : {};
}

/** Gives the sender a speaker that nobody hears, and the receiver a microphone that hears nothing. Returns the way back. */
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
  for (const module of deviceModules('spare', 'sparemic', 'sparespk'))
    loaded.unshift(await pactl('load-module', ...module.split(/ (.*)/, 2)));
  await pactl('set-default-sink', 'sparespk');
  return async () => {
    await pactl('set-default-sink', 'spk');
    for (const index of loaded) await pactl('unload-module', index);
  };
}
