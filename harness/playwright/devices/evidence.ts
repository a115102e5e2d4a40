// What a failed test shows of its sound: in words for the message, and as attachments.
import type { TestInfo } from '@playwright/test';
import { type Frames, framesToMs, SAMPLE_RATE_HZ } from '../../common/time.js';
import { decibels, loudPowerOf } from '../../sound/dsp/level.js';
import {
  added,
  grouped,
  hullOf,
  overlaps,
  type ReadSamples,
  samplesIn,
  type Span,
  spanOf,
} from '../../sound/dsp/samples.js';
import { audibleIn } from '../../sound/listening/audible.js';
import { Listener } from '../../sound/listening/listener.js';
import { WINDOW_FRAMES } from '../../sound/listening/thresholds.js';
import type { Mark } from '../../recording/marks.js';
import { encodeWav } from '../../sound/signal/wav.js';
import { loadDrawing } from '../allure.js';
import type { Seat, Take } from './take.js';

/** Of a longer stretch, only the end is described or attached. */
const MOST_FRAMES = 60 * SAMPLE_RATE_HZ;
const MOST_NAMED = 5;
const MOST_CLIPS = 3;

export interface Evidence {
  title: string;
  samples: Float32Array;
}

const endOf = ({ startFrame, endFrame }: Span): Span => spanOf(Math.max(startFrame, endFrame - MOST_FRAMES), endFrame);

export const seconds = (frames: Frames): string => (framesToMs(frames) / 1000).toFixed(2);

/** A check that is tried again and again keeps only its last few. */
export function keep(evidence: Evidence[], title: string, read: ReadSamples, span: Span): void {
  evidence.push({ title, samples: samplesIn(read, endOf(span)) });
  evidence.splice(0, evidence.length - MOST_CLIPS);
}

/** The sounds in a span, with their times from its start, which is called `since`. */
export function described(read: ReadSamples, whole: Span, since: string): string {
  const span = endOf(whole);
  const sounds = grouped(audibleIn(read, span), WINDOW_FRAMES).map(hullOf);
  const stretch = `in the ${seconds(whole.endFrame - whole.startFrame)} s from ${since}`;
  if (sounds.length === 0)
    return `silence, ${span.startFrame > whole.startFrame ? 'for the last minute ' : ''}${stretch}`;
  const segments = new Listener(read, span.startFrame).readTo(span.endFrame).segmentsIn(span, 0);
  const named = sounds.slice(0, MOST_NAMED).map((sound) => {
    const has = (kind: string): boolean => segments.some((each) => each.kind === kind && overlaps([each], sound));
    const [from, to] = [sound.startFrame, sound.endFrame].map((frame) => seconds(frame - whole.startFrame));
    const levelDb = Math.round(decibels(loudPowerOf(samplesIn(read, sound), 48)));
    return `${has('speech') ? 'speech' : has('hum') ? 'a hum' : 'a sound'} from ${from} to ${to} s at ${levelDb} dB`;
  });
  const more = sounds.length > MOST_NAMED ? ` and ${sounds.length - MOST_NAMED} more` : '';
  return `${named.join(', ')}${more}, ${stretch}`;
}

export async function attachEvidence(
  info: TestInfo,
  take: Take,
  seats: Seat[],
  marks: Mark[],
  evidence: Evidence[],
): Promise<void> {
  const span = endOf(spanOf(0, take.session.frames));
  const attach = ({ title, samples }: Evidence): Promise<void> =>
    info.attach(`${title}.wav`, { contentType: 'audio/wav', body: encodeWav(samples) });
  for (const each of evidence) await attach(each);
  const rows = seats.flatMap(({ role, suffix }) => [
    { name: `microphone${suffix}`, read: take.devicesOf(role).microphone.read },
    { name: `speaker${suffix}`, read: take.lanesOf(role).speaker },
  ]);
  const mix = rows.reduce<Float32Array>(
    (all, { read }) => added(all, samplesIn(read, span), 0.5),
    new Float32Array(span.endFrame - span.startFrame),
  );
  await attach({ title: 'All microphones and speakers', samples: mix });
  const { devicesPlot, svgFile } = await loadDrawing();
  await info.attach('Timeline of the devices.svg', {
    contentType: 'image/svg+xml',
    body: svgFile(devicesPlot(rows, marks, span)),
  });
}
