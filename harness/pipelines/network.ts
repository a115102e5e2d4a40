import { setTimeout as sleep } from 'node:timers/promises';
import { LatencyError } from '../common/errors.js';
import { worstDelayMs } from '../network/link.js';
import { type Relay, startRelay } from '../network/relay.js';
import { payloadNames, relayCandidate, requestCodecSettings, rewriteCandidates } from '../network/sdp.js';
import type { Network, Scenario } from '../scenario/scenario.js';
import { BuiltinTab, serveBuiltinPage } from './builtin-page.js';
import { callSettings, codecMismatch, formatsOnWire } from './call-settings.js';
import type { Pipeline, PipelineHost } from './pipeline.js';
import { RelayedCall } from './relayed-call.js';
import { captureSettings, outputSettings } from './settings.js';

/** ICE and DTLS take about four round trips; the rest is slack. */
export function connectTimeoutMs(network: Network): number {
  return 5000 + 12 * worstDelayMs(network);
}

/** Each run meets its own, but repeatable, sequence of losses. */
export function networkOfRun(network: Network, runIndex: number): Network {
  return { ...network, seed: network.seed + 1000 * runIndex };
}

/** A WebRTC call through the relay, from a tab that only captures to one that only plays. */
export async function networkPipeline(scenario: Scenario, host: PipelineHost): Promise<Pipeline> {
  const [capture, output, codec, network] = [scenario.capture!, scenario.output!, scenario.codec!, scenario.network!];
  const server = await serveBuiltinPage();
  host.onClose(() => server.close());
  const context = await host.newContext();
  const [sender, receiver] = [await BuiltinTab.open(context, server), await BuiltinTab.open(context, server)];
  const supported = await sender.call('callCodecs');
  if (!supported.includes(codec.name)) {
    throw new LatencyError(
      'CODEC_UNSUPPORTED',
      `This browser's calls cannot use "${codec.name}". Supported codecs: ${supported.join(', ')}.`,
    );
  }

  return async (runIndex) => {
    const relay = await startRelay(networkOfRun(network, runIndex), host.faults);
    host.onClose(() => relay.stop());
    await sender.call('capture', capture);
    const names = payloadNames(await connect(sender, receiver, relay, scenario));
    const call = new RelayedCall(network, relay, () => Promise.all([sender.call('stats'), receiver.call('stats')]));
    await receiver.call('play', output);
    await call.waitForMedia();
    await call.settle();

    return {
      pages: [sender.page, receiver.page],
      begin: async () => void (await Promise.all([call.begin(), receiver.call('begin')])),
      async observe() {
        const seen = await call.observe();
        const onWire = formatsOnWire(seen.relay, names);
        return {
          ...seen,
          settings: [
            ...captureSettings(capture, await sender.call('state')),
            ...callSettings(codec, network, seen.call, onWire),
            ...seen.settings,
            ...outputSettings(output, await receiver.call('state')),
          ],
          problem: seen.problem ?? codecMismatch(codec, seen.call, onWire),
        };
      },
      close: async () => void (await Promise.all([sender.reset(), receiver.reset(), relay.stop()])),
    };
  };
}

/** The receiver learns only the relay's address and the sender learns none, so there is no other path. Gives the answer. */
async function connect(
  sender: BuiltinTab,
  receiver: BuiltinTab,
  relay: Relay,
  { codec, network }: Scenario,
): Promise<string> {
  const offer = await rewriteCandidates(await sender.call('offer', codec!), (line) =>
    relayCandidate(line, relay.route),
  );
  if (!offer.includes('a=candidate:')) {
    throw new LatencyError(
      'CALL_NOT_CONNECTED',
      'The call cannot connect: the browser offered no UDP candidate on loopback.',
    );
  }
  const answer = await rewriteCandidates(await receiver.call('answer', offer, network!.jitterBufferTargetMs), () =>
    Promise.resolve(null),
  );
  await sender.call('accept', requestCodecSettings(answer, codec!));

  const startMs = performance.now();
  for (;;) {
    const state = await receiver.call('connectionState');
    if (state === 'connected') return answer;
    const waitedMs = performance.now() - startMs;
    if (state === 'failed' || waitedMs > connectTimeoutMs(network!)) {
      throw new LatencyError(
        'CALL_NOT_CONNECTED',
        `The call was "${state}", not connected, after ${Math.round(waitedMs / 1000)} s.`,
      );
    }
    await sleep(20);
  }
}
