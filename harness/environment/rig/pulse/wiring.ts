// Changes to the rig while it runs. Each gives the way back.
import { execa } from 'execa';
import { CleanUp } from '../../../common/clean-up.js';
import { LatencyError } from '../../../common/errors.js';
import { ENDPOINT_LANES, type GuestRole } from '../../../common/lanes.js';
import { type Env, lastWords } from '../../../common/process.js';
import type { Room } from '../rig.js';
import { deviceModules, roomModule, SINKS } from './devices.js';

async function pactl(env: Env, ...words: string[]): Promise<string> {
  const { stdout, failed, stderr } = await execa('pactl', words, {
    env,
    extendEnv: false,
    reject: false,
    timeout: 10_000,
  });
  if (failed)
    throw new LatencyError('SOUND_SERVER_FAILED', `The virtual devices could not be rewired.${lastWords(stderr)}`);
  return stdout;
}

/** A row of fields for each. The first is its index. */
export async function listed(env: Env, what: 'modules' | 'sinks' | 'sink-inputs'): Promise<string[][]> {
  return (await pactl(env, 'list', 'short', what)).split('\n').map((line) => line.split('\t'));
}

export const indexOfModule = (modules: string[][], module: string): string =>
  modules.find(([, ...words]) => words.join(' ').startsWith(module))?.[0] ?? '';

async function load(env: Env, module: string, cleanUp: CleanUp): Promise<string> {
  const index = await pactl(env, 'load-module', ...module.split(/ (.*)/, 2));
  // A device that was unplugged has come back under another index.
  cleanUp.add(async () => pactl(env, 'unload-module', indexOfModule(await listed(env, 'modules'), module)));
  return index;
}

/** The receiver takes over the first speaker, so there the new one is the sender's. */
export async function addDevices(env: Env, role: GuestRole, cleanUp: CleanUp): Promise<void> {
  const { speaker } = ENDPOINT_LANES[role === 'receiver' ? 'sender' : role];
  for (const module of deviceModules(ENDPOINT_LANES[role].microphone, speaker)) await load(env, module, cleanUp);
  if (role !== 'receiver') return;
  await pactl(env, 'set-default-sink', SINKS.senderSpeaker);
  cleanUp.add(async () => void (await pactl(env, 'set-default-sink', SINKS.speaker)));
  // A stream that named its speaker does not follow the default, and would be taken for the receiver's.
  const [sinks, streams] = await Promise.all([listed(env, 'sinks'), listed(env, 'sink-inputs')]);
  const first = sinks.find(([, name]) => name === SINKS.speaker)?.[0];
  for (const [index = '', sink] of streams)
    // It may have ended since.
    if (sink === first) await pactl(env, 'move-sink-input', index, SINKS.senderSpeaker).catch(() => undefined);
}

/** PulseAudio's volumes are the cube root of the gain, over this. */
const FULL_VOLUME = 65_536;

/** Both ends of the loopback are on the bus's clock, so it never needs to adjust, and its delay holds to the sample. */
export async function openRoom(env: Env, { lane, leak }: Room, cleanUp: CleanUp): Promise<void> {
  await load(env, roomModule(lane), cleanUp);
  if (!leak) return;
  const ends = `source=${SINKS[leak.from]}.monitor sink=${SINKS[lane]} source_dont_move=1 sink_dont_move=1`;
  const index = await load(
    env,
    `module-loopback ${ends} adjust_time=0 latency_msec=${Math.round(leak.delayMs)}`,
    cleanUp,
  );
  const streams = (await pactl({ ...env, LC_ALL: 'C' }, 'list', 'sink-inputs')).split(/^Sink Input #/m);
  const own = streams.find((stream) => new RegExp(`Owner Module: ${index}$`, 'm').test(stream)) ?? '';
  await pactl(
    env,
    'set-sink-input-volume',
    String(parseInt(own)),
    String(Math.round(FULL_VOLUME * 10 ** (leak.gainDb / 60))),
  );
}
