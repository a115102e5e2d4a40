import { type Problem, problem } from '../../../common/errors.js';
import type { CallStats, RelayCounters } from '../../../recording/observations.js';
import { known, type Setting, setting } from '../../../recording/setting.js';
import type { Codec, Network } from '../../../scenario/scenario.js';

/** A sender that sends less of its audio than this is skipping silence. */
const DTX_SENT_SHARE = 0.98;

/** The formats that really crossed the relay. */
export function formatsOnWire(relay: RelayCounters, names: Map<string, string>): string[] {
  return Object.keys(relay.payloadTypes).map((type) => names.get(type) ?? `payload type ${type}`);
}

export function codecMismatch({ name }: Codec, call: CallStats, onWire: string[]): Problem | undefined {
  // RED is a wrapper around Opus.
  const other = [call.codec ?? 'no codec', ...onWire].find(
    (used) => used !== name && !(used === 'red' && name === 'opus'),
  );
  return other === undefined ? undefined : problem('CODEC_MISMATCH', `The call used ${other}, not ${name}.`);
}

export function callSettings(codec: Codec, network: Network, call: CallStats, onWire: string[]): Setting[] {
  const { packetMs, packetsPerS } = call;
  const skipsSilence = packetMs !== null && packetsPerS !== null && (packetMs * packetsPerS) / 1000 < DTX_SENT_SHARE;
  const negotiated = (parameter: string): boolean => call.codecParameters?.includes(`${parameter}=1`) ?? false;
  const targetMs = network.jitterBufferTargetMs;
  return known([
    setting('codec.name', codec.name, call.codec === 'red' ? 'opus' : call.codec),
    setting('codec.bitrate', codec.bitrate, call.targetBitrate, 0.1 * (codec.bitrate ?? 0)),
    setting('codec.frameMs', codec.frameMs, packetMs),
    // Opus sends correction data only for speech, and only once it hears of loss: none seen proves nothing.
    setting('codec.fec', codec.fec, call.fecPacketsReceived > 0 || (negotiated('useinbandfec') ? null : false)),
    // Likewise, DTX needs a long enough silence.
    setting('codec.dtx', codec.dtx, skipsSilence || (negotiated('usedtx') || codec.dtx === undefined ? null : false)),
    setting('codec.red', codec.red, codec.red === undefined ? null : onWire.includes('red')),
    // The target is a floor: the buffer rightly aims higher on a rough link.
    setting(
      'network.jitterBufferTargetMs',
      targetMs,
      call.jitterBufferTargetMs,
      (call.jitterBufferTargetMs ?? 0) >= (targetMs ?? 0) ? Infinity : 10,
    ),
  ]);
}
