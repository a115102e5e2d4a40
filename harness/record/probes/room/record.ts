import { CleanUp } from '../../../common/clean-up.js';
import { LatencyError } from '../../../common/errors.js';
import type { Faults } from '../../../common/faults.js';
import { msToFrames } from '../../../common/time.js';
import { activePowerOf } from '../../../sound/dsp/level.js';
import { looped } from '../../../sound/dsp/samples.js';
import { declaredLatencyMs } from '../../scripts/declared.js';
import type { Script } from '../../scripts/script.js';
import { factsOf } from '../../../recording/methods.js';
import type { Rig } from '../../../environment/rig/rig.js';
import { readsEcho, type Scenario } from '../../../scenario/scenario.js';
import type { LiveBus } from '../../session/live-bus.js';
import { loadSound, SPEECH_FILE } from '../../../sound/signal/sound.js';
import type { Probe } from '../probe.js';
import { isHowling } from './howl.js';
import { roomsOf } from '../../../judge/probes/room/leak.js';
import { noiseOf, otherVoice } from './sounds.js';

const HOWL_POLL_MS = 250;
const REPLY_MS = 2000;
/** For the player to start, and for the call to carry it. */
const REPLY_SLACK_MS = 1200;

/** Gives the probe that keeps a scenario's room, for as long as `cleanUp` has not run. */
export type Furnish = (rig: Rig, faults: Faults, cleanUp: CleanUp) => Probe;

/** Reads the room's sounds, so that a bad one is named before anything starts. */
export async function loadRoom(scenario: Scenario, [method]: Script[]): Promise<Furnish | undefined> {
  const { room, doubleTalk, signal } = scenario;
  if (!method || (!room && !readsEcho(scenario))) return undefined;
  const speech = await loadSound(SPEECH_FILE);
  const power = activePowerOf(method.voice ?? speech) / 10 ** ((room?.snrDb ?? 0) / 10);
  const noise = room?.noise === undefined ? undefined : await noiseOf(room.noise, power, speech, signal.seed);
  const voice = readsEcho(scenario) ? otherVoice(speech) : undefined;

  return (rig, faults, cleanUp) => {
    let isOpen = false;
    let listening: NodeJS.Timeout | undefined;
    cleanUp.add(() => clearInterval(listening));
    return {
      async prepare({ canReopen }) {
        if (isOpen || method.needsQuiet?.(canReopen)) return;
        isOpen = true;
        for (const [i, each] of roomsOf(scenario).entries()) {
          await rig.openRoom(each, cleanUp);
          // Two rooms never hear the same noise at once.
          if (noise) rig.playRound(each.lane, looped(noise)(i * (noise.length >> 1), noise.length), cleanUp);
        }
        if (voice && doubleTalk) rig.playRound('receiverMic', voice, cleanUp);
      },
      watch(_streams, _relay, bus) {
        const howl = new LatencyError(
          'HOWLING',
          `The speaker feeds the microphone at ${room?.leakDb} dB, and the app howls: its output has been at full scale for 1.5 s.`,
        );
        // An agent that hears itself may babble, but it cannot howl.
        if (room?.leakDb !== undefined && factsOf(method.name).microphone === 'carries')
          listening ??= setInterval(
            () => isHowling(bus.reader.lane('speaker'), bus.frames) && faults.report(howl),
            HOWL_POLL_MS,
          );
        return Promise.resolve({
          afterPlay: () => (voice && !doubleTalk ? reply(bus, voice, declaredLatencyMs(scenario)) : undefined),
        });
      },
      stop: () => clearInterval(listening),
    };
  };
}

/** The receiver says a few words, to show that the way back works. Without that, no echo would prove nothing. */
async function reply(bus: LiveBus, voice: Float32Array, latencyMs: number): Promise<void> {
  const [frame, speaking] = [bus.frames, new CleanUp()];
  const once = new Float32Array(msToFrames(REPLY_MS + 2 * REPLY_SLACK_MS + latencyMs));
  once.set(voice.subarray(0, msToFrames(REPLY_MS)));
  bus.rig.playRound('receiverMic', once, speaking);
  await bus.waitFor(frame + msToFrames(REPLY_MS + REPLY_SLACK_MS + latencyMs)).finally(() => speaking.run());
  bus.note({ kind: 'reply', label: 'the receiver speaks', frame, endFrame: bus.frames });
}
