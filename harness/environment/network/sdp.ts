import { parse, parseParams, write } from 'sdp-transform';
import type { Codec } from '../../scenario/scenario.js';

/** A sender obeys what the other side's description asks to receive, so this goes on the answer. */
export function requestCodecSettings(sdp: string, { bitrate, frameMs, fec, dtx }: Codec): string {
  const session = parse(sdp);
  const audio = session.media[0]!;
  if (frameMs !== undefined) audio.ptime = frameMs;
  const opus = audio.rtp.find(({ codec }) => codec.toLowerCase() === 'opus');
  const format = audio.fmtp.find(({ payload }) => payload === opus?.payload);
  if (format) {
    const wanted = Object.entries({ maxaveragebitrate: bitrate, useinbandfec: fec, usedtx: dtx });
    const parameters = new Map(Object.entries(parseParams(format.config)));
    for (const [name, value] of wanted) if (value !== undefined) parameters.set(name, Number(value));
    format.config = [...parameters].map((pair) => pair.join('=')).join(';');
  }
  return write(session);
}

/** The codec name behind each RTP payload type. */
export function payloadNames(sdp: string): Map<string, string> {
  return new Map(parse(sdp).media[0]!.rtp.map(({ payload, codec }) => [String(payload), codec.toLowerCase()]));
}
