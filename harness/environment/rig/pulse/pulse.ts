// The rig on a private PulseAudio server. One null sink is the bus, and each device is one of its channels.
import { installer } from '../../../common/bundle.js';
import type { CleanUp } from '../../../common/clean-up.js';
import { LatencyError, REMEDIES } from '../../../common/errors.js';
import { BUS_PERIOD_MS, ENDPOINT_LANES, type MicrophoneLane, type Piece } from '../../../common/lanes.js';
import { SAMPLE_RATE_HZ } from '../../../common/time.js';
import { requireTools } from '../../../common/tools.js';
import { Plugs } from '../plugs.js';
import type { RigKind } from '../rig.js';
import { channelCountOf, hiddenDevices, roleEnv } from './devices.js';
import { type Player, playRound, startPlayer } from './player.js';
import { pulseRewire } from './plugging.js';
import { startRecorder } from './recorder.js';
import { clientEnv, startSoundServer } from './server.js';
import { countStreams } from './streams.js';
import { addDevices, openRoom } from './wiring.js';

export const pulseRig: RigKind = (dir, isWide) => ({
  devices: {
    areReal: true,
    flags: [],
    envFor: (role, base) => ({ ...clientEnv(dir, base), ...roleEnv(role) }),
    scriptFor: (role) => installer('devices', hiddenDevices(role)),
  },

  async start(faults, cleanUp) {
    if (process.platform !== 'linux') {
      throw new LatencyError('SOUND_SERVER_FAILED', '`rig: pulse` needs Linux.', 'Here, use `rig: page`.');
    }
    requireTools(
      ['pulseaudio', 'paplay', 'parec', 'pactl'],
      `${REMEDIES.TOOL_MISSING} Or measure with no sound server, by \`rig: page\` or AUDIO_LATENCY_RIG=page.`,
    );
    const channelCount = channelCountOf(isWide);
    const { env, version, tell } = await startSoundServer(dir, channelCount, faults, cleanUp);
    const players: Partial<Record<MicrophoneLane, Player>> = {};
    const heard: { listener?: (piece: Piece) => void } = {};
    const wake = (until: CleanUp): Promise<void> => {
      players.mic = startPlayer('mic', env, faults, until);
      return startRecorder(env, channelCount, heard, faults, until);
    };
    if (!isWide) await wake(cleanUp);
    return {
      wake,
      facts: { kind: 'pulse', server: version, sampleRateHz: SAMPLE_RATE_HZ, periodMs: BUS_PERIOD_MS },
      plugs: new Plugs(pulseRewire(env, tell)),
      play: (samples, hasMore, lane = 'mic') => players[lane]?.(samples, hasMore),
      listen: (listener) => void (heard.listener = listener),
      countStreams: () => countStreams(env),
      async addEndpoint(role, until) {
        const { microphone } = ENDPOINT_LANES[role];
        await addDevices(env, role, until);
        // Only a test speaks at its other endpoints.
        if (isWide) players[microphone] = startPlayer(microphone, env, faults, until);
      },
      openRoom: (room, until) => openRoom(env, room, until),
      playRound: (lane, samples, until) => playRound(lane, samples, env, faults, until),
    };
  },
});
