// The rig that needs no sound server. Its other half runs in each document, and is in ../page/.
import { askFrames, installer } from '../../../common/bundle.js';
import { LatencyError } from '../../../common/errors.js';
import { BUS_PERIOD_MS, ENDPOINT_LANES, type MicrophoneLane } from '../../../common/lanes.js';
import type { Env } from '../../../common/process.js';
import { monotonicMs, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { ASK_TIME, EXCHANGE_FUNCTION, type Plugged, type Report } from '../page/protocol.js';
import { Plugs } from '../plugs.js';
import type { Rig, RigKind } from '../rig.js';
import { AHEAD_FRAMES, Mixer } from './mixer.js';

const FLUSH_MS = 10;
const REFILL_MS = 100;

/** No sound reaches the room, and a page that we have not fitted gets no real microphone either. */
const FLAGS = [
  '--mute-audio',
  '--disable-audio-output',
  '--use-fake-device-for-media-stream',
  // SpeechRecognition opens the microphone by another way than getUserMedia.
  '--disable-audio-input',
  // Where the device's rate is not the context's, the newer resampler skips a callback every few seconds, which starves a stream.
  '--disable-features=WebAudioRemoveAudioDestinationResampler',
];

export const pageRig: RigKind = () => {
  const mixer = new Mixer();
  const queuedFrames: Partial<Record<MicrophoneLane, number>> = {};
  /** For the documents that load later, by their endpoint's microphone. */
  const plugged: Partial<Record<MicrophoneLane, Partial<Plugged>>> = {};
  const rig: Rig = {
    plugs: new Plugs(async ({ role, device }, numbers, _, pages) => {
      const atMs = monotonicMs();
      (plugged[ENDPOINT_LANES[role].microphone] ??= {})[device] = numbers;
      await askFrames(pages, 'lanes', 'plug', { [device]: numbers });
      return atMs;
    }),
    facts: { kind: 'page', server: null, sampleRateHz: SAMPLE_RATE_HZ, periodMs: BUS_PERIOD_MS },
    play(samples, hasMore, lane = 'mic') {
      const endFrame = mixer.queue(lane, samples, queuedFrames[lane] ?? 0);
      // The next sound gets its own lead, unless it follows on.
      queuedFrames[lane] = hasMore || endFrame > mixer.nowFrame + SAMPLE_RATE_HZ / 8 ? endFrame : 0;
    },
    listen(listener) {
      mixer.flush();
      mixer.listener = listener;
    },
    countStreams: () => Promise.resolve(mixer.counts),
    addEndpoint(role, until) {
      if (role !== 'receiver') return Promise.resolve();
      mixer.hasReceiver = true;
      until.add(() => void (mixer.hasReceiver = false));
      return Promise.resolve();
    },
    openRoom: ({ leak }) => (leak ? Promise.reject(needsDevices('`room.leakDb`')) : Promise.resolve()),
    playRound(lane, samples, until) {
      let [endFrame, at] = [0, 0];
      const refill = (): void => {
        while (endFrame < mixer.nowFrame + AHEAD_FRAMES) {
          const part = samples.subarray(at, at + SAMPLE_RATE_HZ / 2);
          [endFrame, at] = [mixer.queue(lane, part, endFrame), (at + part.length) % samples.length];
        }
      };
      const timer = setInterval(refill, REFILL_MS);
      refill();
      until.add(() => (clearInterval(timer), mixer.drop(lane)));
    },
  };
  return {
    devices: {
      areReal: false,
      flags: FLAGS,
      envFor: (_, base = process.env) => base as Env,
      scriptFor: () => [installer('lanes'), installer('devices', [])].join(';\n'),
      ready: (tab) => askFrames([tab], 'lanes', 'ready'),
      attach: (pages, role) =>
        pages.expose(EXCHANGE_FUNCTION, (report, caller) => {
          if (!caller) return undefined;
          if (report === ASK_TIME) return String(mixer.elapsedMs);
          if (report) return JSON.stringify(mixer.exchange(caller, role, JSON.parse(report as string) as Report));
          mixer.forget(caller);
          return JSON.stringify(plugged[ENDPOINT_LANES[role].microphone] ?? {});
        }),
    },
    start(_, cleanUp) {
      const timer = setInterval(() => mixer.flush(), FLUSH_MS);
      cleanUp.add(() => clearInterval(timer));
      return Promise.resolve(rig);
    },
  };
};

export function needsDevices(what: string): LatencyError {
  return new LatencyError('RIG_UNSUPPORTED', `${what} needs real audio devices, which \`rig: page\` does not have.`);
}
