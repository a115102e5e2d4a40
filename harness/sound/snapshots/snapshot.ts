// A snapshot is a stretch of what an app played, with the steps that caused it. On disk it is a WAV file that anyone can play.
import wavefile from 'wavefile';
import { firstLine, LatencyError } from '../../common/errors.js';
import { displayPath, readBounded } from '../../common/files.js';
import { LIMITS } from '../../common/limits.js';
import { round } from '../../common/numbers.js';
import { type Frames, framesToMs, msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { peakOf, SILENCE_LEVEL } from '../dsp/level.js';
import { Resampler } from '../dsp/resample.js';
import { added, overlaps, type ReadSamples, samplesIn, type Span, spanOf } from '../dsp/samples.js';
import { AUDIBLE_LEVEL } from '../listening/thresholds.js';
import { decodeWav, wavOf } from '../signal/wav.js';

/** Half the rig's rate keeps all that is compared, in half the bytes. */
const STORED_RATE_HZ = SAMPLE_RATE_HZ / 2;
const [DOWN, UP] = [new Resampler(2, 16, 0.96), new Resampler(0.5, 12, 1)];
const FORMAT_VERSION = 1;

/** A step on the page, or a prompt, which lasts. */
export interface Cause extends Span {
  /** It follows "the second" in a message. */
  label: string;
}

export interface Snapshot {
  /** The left and the right, or one where they are the same. */
  ears: Float32Array[];
  causes: Cause[];
  /** Where the machine was held up. */
  stalls: Span[];
  /** How far a second take differed by chance, if there was one. */
  scatterDb?: number;
}

/** The mean of a speaker's channels, and half their difference. */
export type Stereo = Record<'mid' | 'side', ReadSamples>;

/** What the file's comment holds, as JSON. */
interface Notes {
  soundSnapshot: number;
  causes: [label: string, atMs: number, endMs: number][];
  stalls: [atMs: number, endMs: number][];
  scatterDb?: number;
}

/** A span of a speaker. Causes and stalls are on the speaker's clock, and those outside the span are left out. */
export function snapshotOf({ mid, side }: Stereo, span: Span, causes: Cause[], stalls: Span[]): Snapshot {
  const lengthS = (span.endFrame - span.startFrame) / SAMPLE_RATE_HZ;
  if (lengthS > LIMITS.snapshotS)
    throw new LatencyError(
      'LIMIT_EXCEEDED',
      `The sound lasts ${Math.ceil(lengthS)} s, and the limit for a snapshot is ${LIMITS.snapshotS} s.`,
      'Take a shorter part of it.',
    );
  const [left, difference] = [samplesIn(mid, span), samplesIn(side, span)];
  const moved = <T extends Span>(each: T): T => ({
    ...each,
    ...spanOf(each.startFrame - span.startFrame, each.endFrame - span.startFrame),
  });
  return {
    ears: peakOf(difference) > SILENCE_LEVEL ? [-1, 1].map((sign) => added(left.slice(), difference, -sign)) : [left],
    causes: causes
      .filter(({ startFrame }) => startFrame >= span.startFrame && startFrame < span.endFrame)
      .sort((a, b) => a.startFrame - b.startFrame)
      .map(moved),
    stalls: stalls.filter((stall) => overlaps([span], stall)).map(moved),
  };
}

/** Silence is most likely an app that did not start, and a snapshot of it would pass a broken one. */
export function requireSound({ ears }: Snapshot): void {
  if (ears.some((ear) => peakOf(ear) >= AUDIBLE_LEVEL)) return;
  const remedy = 'Start the sound first. To check for silence, use toBeSilent() or `expect: silence`.';
  throw new LatencyError('NOT_HEARD', 'No snapshot was stored, since the speaker was silent.', remedy);
}

/** A sentence for the end of a failure, if the machine may be its cause. */
export function busyNoteOn(takes: Snapshot[]): string[] {
  const stalls = takes.flatMap((take) => take.stalls).length;
  return stalls > 2 ? [`The machine stalled ${stalls} times meanwhile, so first try again on a quieter one.`] : [];
}

export function unsteady(shownFile: string, difference: string, takes: Snapshot[]): LatencyError {
  const cause = `${shownFile} was not stored, since a second take sounded otherwise.`;
  return new LatencyError('SOUND_UNSTEADY', [cause, difference, ...busyNoteOn(takes)].join(' '));
}

export function encodeSnapshot({ ears, causes, stalls, scatterDb }: Snapshot): Buffer {
  const timesOf = (span: Span): [number, number] => [msOf(span.startFrame), msOf(span.endFrame)];
  const msOf = (frame: Frames): number => round(framesToMs(frame), 0);
  const notes: Notes = {
    soundSnapshot: FORMAT_VERSION,
    causes: causes.map((cause) => [cause.label, ...timesOf(cause)]),
    stalls: stalls.map(timesOf),
    scatterDb: scatterDb && round(scatterDb, 2),
  };
  const wav = wavOf(
    ears.map((ear) => DOWN.all(ear)),
    STORED_RATE_HZ,
  );
  // A WAV's tags have no stated encoding, so the comment is kept to ASCII.
  const escaped = (letter: string): string => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  wav.setTag('ICMT', JSON.stringify(notes).replace(/[^ -~]/g, escaped));
  return Buffer.from(wav.toBuffer());
}

export function decodeSnapshot(bytes: Buffer): Snapshot {
  if (bytes.toString('latin1', 0, 4) !== 'RIFF')
    throw new Error('it is no WAV file, as when Git LFS has not fetched it');
  const wav = new wavefile.WaveFile(bytes);
  const comment = wav.getTag('ICMT');
  if (!comment?.startsWith('{"soundSnapshot":')) throw new Error('it lacks the comment that holds its steps');
  const notes = JSON.parse(comment) as Notes;
  if (notes.soundSnapshot > FORMAT_VERSION)
    throw new Error(`it has format version ${notes.soundSnapshot}, which needs a later playwright-audio-latency`);
  const { chunkSize, samples } = wav.data as { chunkSize: number; samples: Uint8Array };
  if (samples.length < chunkSize) throw new Error('it is cut off');
  if ((wav.fmt as { sampleRate: number }).sampleRate !== STORED_RATE_HZ) throw new Error('its rate has been changed');
  const spanFrom = (atMs: number, endMs: number): Span => spanOf(msToFrames(atMs), msToFrames(endMs));
  return {
    ears: decodeWav(bytes).map((ear) => UP.all(ear)),
    causes: notes.causes.map(([label, ...times]) => ({ label, ...spanFrom(...times) })),
    stalls: notes.stalls.map((times) => spanFrom(...times)),
    scatterDb: notes.scatterDb,
  };
}

export function readSnapshot(file: string): Snapshot {
  const bytes = readBounded(file, LIMITS.snapshotBytes);
  try {
    return decodeSnapshot(bytes);
  } catch (error) {
    throw new LatencyError('BASELINE_INVALID', `${displayPath(file)} is not a sound snapshot: ${firstLine(error)}.`);
  }
}
