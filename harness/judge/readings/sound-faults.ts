// The faults that the comparison of an expected sound with the heard one shows, whatever the method.
import { fault, type Fault } from '../../common/app-faults.js';
import { type NonEmpty } from '../../common/lists.js';
import { meanOrNull, medianOrNull, present, round } from '../../common/numbers.js';
import { msToFrames } from '../../common/time.js';
import { decibels, powerRatio } from '../../sound/dsp/level.js';
import { grouped, hullOf, lengthOf, type ReadSamples, type Span } from '../../sound/dsp/samples.js';
import { nameOf, toneHzOf } from '../../sound/listening/added.js';
import { type Added, type Changes, changesIn, spectrumOfAll } from '../../sound/listening/changes.js';
import type { Passage } from '../../sound/listening/gaps.js';

/** Comfort noise and a faint bed of music are quieter. A tone is heard through speech long before a noise is. */
const ADDED_DB = { noise: -22, tone: -28 };
/** A chime or a notification is over sooner. */
const LASTING_FRAMES = msToFrames(2000);
/** A steep filter or a drifting clock also bends the waveform, but adds no overtones. So a faint bend needs loud overtones. */
const OVERDRIVE_DB = { least: -27, cancelled: -18, withOvertones: -53 };
/** A telephone's band is flat here, and a strong equalizer tilts it by 12 dB. */
const TILT_DB = { muffled: -14, tinny: 18 };
/** A sound in one ear is this much quieter in the mean of the two. */
const ONE_EAR_DB = 6;
const SCRAPS_DB = 6;

/** One passage, and what else is known of its sound. */
export interface Hearing {
  passage: Passage;
  beside?: ReadSamples[];
  /** An echo canceller that hears its own output leaves scraps of the sound. */
  cancelsEcho?: boolean;
  /** The passage's output, in each ear alone. */
  ears?: Record<'left' | 'right', ReadSamples>;
}

/** The first long run of blocks whose added sound is over `leastDb`. In a short sound, every block must be over it. */
function lastingOver(changes: Changes[], leastDb: number): NonEmpty<Added> | undefined {
  const blocks = changes.flatMap(({ added }) => added);
  const over = (db: number): Added[] => blocks.filter(({ levelDb }) => levelDb > db);
  const steady = grouped(over(leastDb), LASTING_FRAMES / 2).find(
    (run) => (lengthOf(run) >= LASTING_FRAMES && run.length > 2) || (run.length > 1 && run.length === blocks.length),
  );
  // A loud stretch of the expected sound hides part of the other, which shows again after it.
  const isPartlyHidden = (run: Added[]): boolean =>
    lengthOf(run.filter(({ levelDb }) => levelDb > leastDb + 2)) >= LASTING_FRAMES;
  return steady ?? grouped(over(leastDb - 8), 1).find(isPartlyHidden);
}

/** The first that is loud enough to be a fault, or that comes within `marginDb` of it. */
function lastingIn(changes: Changes[], marginDb = 0): NonEmpty<Added> | undefined {
  const faint = lastingOver(changes, ADDED_DB.tone - marginDb);
  const [hz, ...others] = faint?.map(({ powers }) => toneHzOf(powers)) ?? [];
  const isOneTone = hz && others.filter((each = 0) => Math.abs(each / hz - 1) < 0.25).length >= 0.7 * others.length;
  return isOneTone ? faint : lastingOver(changes, ADDED_DB.noise - marginDb);
}

const levelDbOf = (blocks: Added[]): number =>
  decibels(meanOrNull(blocks.map(({ levelDb }) => powerRatio(levelDb))) ?? 0);

function addedSound({ passage, beside, ears, cancelsEcho }: Hearing, changes: Changes[]): [string, Span] | undefined {
  const described = (blocks: NonEmpty<Added>, where = ''): [string, Span] => {
    const [db, name] = [round(levelDbOf(blocks), 0), nameOf(spectrumOfAll(blocks))];
    const level = `about ${Math.abs(db)} dB ${db > 0 ? 'over' : 'under'} the expected sound`;
    return [`Added noise came out${where}: ${name}, ${level}`, hullOf(blocks)];
  };
  if (ears && lastingIn(changes, ONE_EAR_DB)) {
    // Each ear of a stereo file differs from the mono mix, so added sound counts only if one ear has far more than the other.
    const each = Object.entries(ears).map(([ear, output]) => ({ ear, own: changesIn({ ...passage, output }, beside) }));
    const [quiet, loud] = each.sort(
      (a, b) => levelDbOf(a.own.flatMap(({ added }) => added)) - levelDbOf(b.own.flatMap(({ added }) => added)),
    );
    const blocks = lastingIn(loud!.own);
    if (blocks && !lastingOver(quiet!.own, levelDbOf(blocks) - 2 * ONE_EAR_DB))
      return described(blocks, ` in the ${loud!.ear} ear`);
  }
  const blocks = lastingIn(changes, cancelsEcho ? -SCRAPS_DB : 0);
  return blocks && described(blocks);
}

function isOverdriven({ overdriveDb, added }: Changes, { cancelsEcho }: Hearing): boolean {
  const overtonesDb = medianOrNull(added.map(({ levelDb }) => levelDb)) ?? -Infinity;
  const { least, cancelled, withOvertones } = OVERDRIVE_DB;
  return overdriveDb > Math.max(cancelsEcho ? cancelled : least, withOvertones - overtonesDb);
}

const isMuffled = ({ tiltDb }: Changes): boolean => (tiltDb ?? 0) < TILT_DB.muffled;
const isTinny = ({ tiltDb }: Changes): boolean => (tiltDb ?? 0) > TILT_DB.tinny;

export const isReshaped = (changes: Changes, hearing: Hearing): boolean =>
  isOverdriven(changes, hearing) || isMuffled(changes) || isTinny(changes);

/** `changes` are those of the hearing. */
export function soundFaults(hearing: Hearing, changes: Changes[]): Fault[] {
  const { copy } = hearing.passage;
  const at = (code: Fault['code'], heard: string, { startFrame, endFrame }: Span): Fault =>
    fault(code, heard, startFrame + copy.lagFramesAt(startFrame), endFrame + copy.lagFramesAt(endFrame));
  const bent = changes.find((each) => isOverdriven(each, hearing));
  const muffled = changes.find(isMuffled);
  const tinny = changes.find(isTinny);
  const added = addedSound(hearing, changes);
  const byDb = ({ tiltDb }: Changes): string => `${round(Math.abs(tiltDb!), 0)} dB`;
  return present([
    bent &&
      at(
        'DISTORTED',
        `The sound is distorted, as by overdrive: its waveform is bent by ${round(100 * Math.sqrt(powerRatio(bent.overdriveDb)), 0)}%`,
        bent,
      ),
    muffled &&
      at('MUFFLED', `The sound is muffled: 1.5 to 3.2 kHz has lost ${byDb(muffled)} against 300 to 800 Hz`, muffled),
    tinny && at('TINNY', `The sound is tinny: 300 to 800 Hz has lost ${byDb(tinny)} against 1.5 to 3.2 kHz`, tinny),
    added && at('ADDED_SOUND', ...added),
  ]);
}
