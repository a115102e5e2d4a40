import path from 'node:path';
import { LatencyError } from '../../common/errors.js';
import { displayPath, replaceFile } from '../../common/files.js';
import type { LaneName } from '../../common/lanes.js';
import { round } from '../../common/numbers.js';
import { framesToMs } from '../../common/time.js';
import { activePowerOf, decibels } from '../../sound/dsp/level.js';
import type { Span } from '../../sound/dsp/samples.js';
import type { KnownSound } from '../../sound/listening/occurrences.js';
import { AUDIBLE_LEVEL } from '../../sound/listening/thresholds.js';
import type { Mark } from '../../recording/marks.js';
import { convertSound } from '../../sound/signal/convert.js';
import { encodeWav } from '../../sound/signal/wav.js';
import type { Snapshot } from '../../sound/snapshots/snapshot.js';
import { pathOf, refusal } from './arguments.js';
import type { Stage } from './stage.js';
import type { Seat, Take } from './take.js';
import type { Sound } from './types.js';
import { textOf } from './words.js';

const LEAST_SOUGHT_MS = 100;

/** Where a sound was, which a test does not see. */
export interface Origin {
  stage: Stage;
  take: Take;
  seat: Seat;
  /** A microphone's or a speaker's. */
  lane: LaneName;
  isSpoken: boolean;
  /** As far as it had come. */
  span: Span;
  /** For messages. */
  name: string;
  /** Of the wait that heard it. */
  mark?: Mark;
  /** It may have to wait for the sound to end. */
  samples(): Promise<Float32Array>;
  /** Only of what a speaker played. */
  snapshot?(): Promise<Snapshot>;
}

export class TestSound implements Sound {
  readonly durationMs: number | null;
  readonly levelDb: number | null;
  readonly #origin: Origin;

  /** `whole` is all of it, where it has ended. */
  constructor(
    origin: Origin,
    whole: Float32Array | undefined,
    readonly delayMs: number | null = null,
  ) {
    this.#origin = origin;
    this.durationMs = whole ? round(framesToMs(whole.length)) : null;
    this.levelDb = whole ? round(decibels(activePowerOf(whole)), 1) : null;
  }

  static originOf(value: unknown): Origin | undefined {
    return value instanceof TestSound ? value.#origin : undefined;
  }

  async text(): Promise<string> {
    return textOf(await this.#origin.samples(), this.#origin.stage.recognizer);
  }

  async save(file: string): Promise<void> {
    if (typeof file !== 'string' || !/\.wav$/i.test(file))
      throw refusal('save()', 'the file', file, 'Give a path that ends in .wav.');
    replaceFile(path.resolve(file), encodeWav(await this.#origin.samples()));
  }
}

/** A sound's times mean something only on the recording that it is from. */
export function requireSameTake(call: string, origin: Origin, take: Take): void {
  if (origin.take === take) return;
  throw new LatencyError(
    'SCENARIO_INVALID',
    `${call} was given ${origin.name} from another test, or from the other side of a script's start or end.`,
    'Play it again here, or save it and give the file.',
  );
}

/** A sound or a file to look for, from its first audible sample to its last. */
export async function soughtOf(call: string, given: unknown): Promise<KnownSound & { name: string; origin?: Origin }> {
  const origin = TestSound.originOf(given);
  const file = origin ? '' : pathOf(call, given, 'Give a Sound, or the path of a sound file.');
  const name = origin?.name ?? displayPath(file);
  const all = origin ? await origin.samples() : (await convertSound(file, 'whole')).samples;
  const isAudible = (sample: number): boolean => Math.abs(sample) >= AUDIBLE_LEVEL;
  const samples = origin?.isSpoken
    ? all
    : all.subarray(Math.max(0, all.findIndex(isAudible)), all.findLastIndex(isAudible) + 1);
  // A sound of the least length may fade out before its end.
  if (framesToMs(samples.length) < LEAST_SOUGHT_MS / 2)
    throw new LatencyError(
      'SIGNAL_INVALID',
      `${call}: ${name} sounds for ${round(framesToMs(samples.length), 0)} ms, and one that is looked for must last ${LEAST_SOUGHT_MS} ms.`,
      'Use toBeAudible(), or listen for any sound.',
    );
  return { samples, isSpoken: origin?.isSpoken ?? false, name, origin };
}
