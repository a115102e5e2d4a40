import { setTimeout as sleep } from 'node:timers/promises';
import { LatencyError } from '../../../common/errors.js';
import { Fronts, relayCandidates } from '../../network/front.js';
import { connectTimeoutMs } from '../../network/link.js';
import type { Relay } from '../../network/relay.js';
import { payloadNames, requestCodecSettings } from '../../network/sdp.js';
import { type Builtin, readsEcho } from '../../../scenario/scenario.js';
import { callReportsOf } from '../app/watch.js';
import { checkAll } from '../browser.js';
import type { Pipeline } from '../host.js';
import { atOnce, type Target } from '../target.js';
import { BuiltinTab, CALL_ERROR_MS, serveBuiltinPage } from './builtin-page.js';
import { callSettings, codecMismatch, formatsOnWire } from './call-settings.js';
import { captureSettings, outputSettings } from './settings.js';

/** A WebRTC call through the relay, from a tab that only captures to one that only plays. Where the echo is read, both do both. */
export const networkPipeline: Pipeline<Builtin<'codec' | 'network'>> = async (scenario, { browsers, site }) => {
  const { capture, output, codec, network } = scenario;
  const url = await serveBuiltinPage(site.cleanUp);
  const profile = await browsers[0].newProfile();
  const farProfile = (await browsers[1]?.newProfile()) ?? profile;
  const [sender, receiver] = [await BuiltinTab.open(profile, url), await BuiltinTab.open(farProfile, url)];
  await sender.require('network', ['RTCPeerConnection']);
  const supported = await sender.call('callCodecs');
  if (!supported.includes(codec.name)) {
    throw new LatencyError(
      'CODEC_UNSUPPORTED',
      `This browser's calls cannot use "${codec.name}". Supported codecs: ${supported.join(', ')}.`,
    );
  }

  const open: Target['open'] = async (opening) => {
    await opening.lastStep('start the call', () => atOnce(() => sender.call('capture', capture), CALL_ERROR_MS));
    if (readsEcho(scenario)) await receiver.call('capture', capture);
    const names = payloadNames(await connect(sender, receiver, opening.relay!, scenario));
    await receiver.call('play', output);
    if (readsEcho(scenario)) await sender.call('play', { type: 'element', delayMs: 0, gainDb: 0 });
    return {
      traits: () => Promise.resolve({ hasCall: true, cancelsEcho: capture.echoCancellation && !scenario.endpoints }),
      callReports: () => callReportsOf([sender.tab, receiver.tab]),
      begin: () => receiver.call('begin'),
      check: () => checkAll([...browsers, sender.tab, receiver.tab]),
      async observe(seen) {
        const onWire = formatsOnWire(seen.relay!, names);
        return {
          settings: [
            ...captureSettings(capture, await sender.call('state')),
            ...callSettings(codec, network, seen.call!, onWire),
            ...outputSettings(output, await receiver.call('state')),
          ],
          problem: codecMismatch(codec, seen.call!, onWire),
        };
      },
      close: async () => void (await Promise.all([sender.reset(), receiver.reset()])),
    };
  };
  return { open, canReopen: true };
};

/** The receiver learns only the relay's address and the sender learns none, so there is no other path. Gives the answer. */
async function connect(
  sender: BuiltinTab,
  receiver: BuiltinTab,
  relay: Relay,
  scenario: Builtin<'codec' | 'network'>,
): Promise<string> {
  const { codec, network } = scenario;
  const routes: Promise<void>[] = [];
  const fronts = new Fronts(relay.ports, {
    lease: (give) => give(relay.lease()),
    route: (to, port) => void routes.push(relay.route(to, port)),
  });
  const offer = relayCandidates(await sender.call('offer', codec, readsEcho(scenario)), fronts, {
    isOwn: true,
    isSender: true,
  });
  if (routes.length === 0) {
    throw new LatencyError(
      'CALL_NOT_CONNECTED',
      'The call cannot connect: the browser offered no UDP candidate on loopback.',
    );
  }
  await Promise.all(routes);
  const answer = (await receiver.call('answer', offer, network.jitterBufferTargetMs)).replace(
    /^a=candidate:.*\r?\n/gm,
    '',
  );
  await sender.call('accept', requestCodecSettings(answer, codec));

  const startMs = performance.now();
  for (;;) {
    const state = await receiver.call('connectionState');
    if (state === 'connected') return answer;
    const waitedMs = performance.now() - startMs;
    if (state === 'failed' || waitedMs > connectTimeoutMs(network)) {
      throw new LatencyError(
        'CALL_NOT_CONNECTED',
        `The call was "${state}", not connected, after ${Math.round(waitedMs / 1000)} s.`,
      );
    }
    await sleep(20);
  }
}
