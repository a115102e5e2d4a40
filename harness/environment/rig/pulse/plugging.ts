// Plugs and unplugs real devices of the sound server, so that the browser learns of it as it would of a cable.
import { askFrames } from '../../../common/bundle.js';
import { LatencyError } from '../../../common/errors.js';
import { ENDPOINT_LANES } from '../../../common/lanes.js';
import type { Env } from '../../../common/process.js';
import { monotonicMs } from '../../../common/time.js';
import { FIRST_DEVICE, type Rewire, type Socket } from '../plugs.js';
import { deviceOn, nowhereFor } from './devices.js';
import { indexOfModule, listed } from './wiring.js';

const CHECKS = 10;

function devicesFor(socket: Socket, numbers: number[]): { name: string; module: string }[] {
  const lane = ENDPOINT_LANES[socket.role][socket.device];
  if (numbers.length === 0) return socket.device === 'speaker' ? [nowhereFor(lane)] : [];
  // The receiver's default is named in its environment, so that name must stand for whichever device it has.
  const needsStandIn = socket.role === 'receiver' && !numbers.includes(FIRST_DEVICE);
  return [
    ...(needsStandIn ? [deviceOn(lane, FIRST_DEVICE, true)] : []),
    ...numbers.map((number) => deviceOn(lane, number)),
  ];
}

/** `tell` gives the server commands that it carries out in one go, so that no client sees the states between them. */
export function pulseRewire(env: Env, tell: (commands: string[]) => void): Rewire {
  return async (socket, numbers, before, pages) => {
    const [wanted, had] = [devicesFor(socket, numbers), devicesFor(socket, before)];
    const gone = had.filter(({ module }) => wanted.every((each) => each.module !== module));
    const added = wanted.filter(({ module }) => had.every((each) => each.module !== module));
    const isSpeaker = socket.device === 'speaker';
    const [modules, sinks, streams] = await Promise.all([
      listed(env, 'modules'),
      isSpeaker ? listed(env, 'sinks') : [],
      isSpeaker ? listed(env, 'sink-inputs') : [],
    ]);
    const unload = (devices: typeof gone): string[] =>
      devices.map(({ module }) => `unload-module ${indexOfModule(modules, module)}`);
    const replaced = gone.filter(({ name }) => added.some((each) => each.name === name));
    const goneSinks = sinks.filter(([, name]) => gone.some((each) => each.name === name)).map(([index]) => index);
    const chosen = wanted.at(-1)?.name;
    tell([
      ...unload(replaced),
      ...added.map(({ module }) => `load-module ${module}`),
      ...(chosen && socket.role !== 'receiver' ? [`set-default-${isSpeaker ? 'sink' : 'source'} ${chosen}`] : []),
      ...streams.flatMap(([index, sink]) => (goneSinks.includes(sink) ? `move-sink-input ${index} ${chosen}` : [])),
      ...unload(gone.filter((each) => !replaced.includes(each))),
    ]);
    const atMs = monotonicMs();
    // Chromium learns of a cable from udev, which knows nothing of these devices. Listing them makes it look, and it then
    // ends the tracks and fires `devicechange` by itself.
    const look = (): Promise<unknown> => askFrames(pages, 'devices', 'look');
    for (let check = 0; check < CHECKS; check++) {
      const [now] = await Promise.all([listed(env, 'modules'), look()]);
      const isThere = ({ module }: { module: string }): boolean =>
        now.some(([, ...words]) => words.join(' ').startsWith(module));
      if (added.every(isThere) && !gone.some(isThere)) return look().then(() => atMs);
    }
    throw new LatencyError('SOUND_SERVER_FAILED', `The ${socket.device} could not be plugged or unplugged.`);
  };
}
