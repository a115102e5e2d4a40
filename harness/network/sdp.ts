import { parse, parseParams, write } from 'sdp-transform';
import type { Codec } from '../scenario/scenario.js';

/** The candidate line with the relay's port put in, or null for any but a UDP one on loopback, which must not be signalled. */
export async function relayCandidate(line: string, route: (port: number) => Promise<number>): Promise<string | null> {
  const fields = line.split(' ');
  const [, , transport, , address, port] = fields;
  if (transport?.toLowerCase() !== 'udp' || address !== '127.0.0.1') return null;
  return fields.with(5, String(await route(Number(port)))).join(' ');
}

/** Passes each candidate of a description through `rewrite`, which drops it by giving null. */
export async function rewriteCandidates(
  sdp: string,
  rewrite: (line: string) => Promise<string | null>,
): Promise<string> {
  const lines = await Promise.all(
    sdp.split(/\r?\n/).map((line) => (line.startsWith('a=candidate:') ? rewrite(line) : Promise.resolve(line))),
  );
  return lines.filter((line) => line !== null).join('\r\n');
}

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
