// What the matchers on a speaker or a Sound do. On a speaker they wait; a Sound has all that there is to hear.
import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from 'simple-statistics';
import { LIMITS } from '../../common/limits.js';
import { shortened } from '../../common/text.js';
import { type Frames, framesToMs, msToFrames } from '../../common/time.js';
import {
  grouped,
  hullOf,
  lengthOf,
  outside,
  readerOfSamples,
  type ReadSamples,
  samplesIn,
  type Span,
  spanOf,
  widened,
} from '../../dsp/samples.js';
import { AUDIBLE_STEP_FRAMES, audibleIn } from '../../listening/audible.js';
import { Listener } from '../../listening/listener.js';
import { findOccurrences, type KnownSound, type Occurrence } from '../../listening/occurrences.js';
import { WINDOW_FRAMES, WORD_GAP_FRAMES } from '../../listening/thresholds.js';
import { ownVoiceIn, speechIn } from '../../methods/script/read/hearing.js';
import { checkChoice, checkNumber, checkOptions, MOST_WAIT_MS, refusal } from './arguments.js';
import { described, keep, seconds } from './evidence.js';
import { requireSameTake, soughtOf, TestSound } from './sound.js';
import { explained, lastInputIn, ownVoiceSince, TestSpeaker } from './speaker.js';
import type { Stage } from './stage.js';
import { paced, type Seat, type Take } from './take.js';
import { says, wantedOf } from './words.js';

const SILENCE_MS = 1000;
/** With no timeout, a check that nothing comes listens for this long. */
const NEGATIVE_MS = 5000;
/** What was playing as such a check began may take this long to die away. */
const TAIL_FRAMES = msToFrames(500);
/** A count is final once no further copy has begun for this long. */
const FURTHER_FRAMES = msToFrames(1000);
/** A busy machine leaves a hole or two of 20 ms in any sound. */
const MOST_MISSING_MS = { inOne: 50, inAll: 100 };
/** Speech is transcribed after a pause this long. */
const PHRASE_GAP_FRAMES = msToFrames(500);
const PART_FRAMES = msToFrames(30_000);
const COPY_EVERY_MS = 150;
const QUOTED_LETTERS = 200;

export interface Asked {
  name: 'toBeAudible' | 'toBeSilent' | 'toPlay' | 'toSay';
  isNot: boolean;
  /** The project's, for a matcher that is given none. */
  timeout: number;
  options: { timeout?: number; forMs?: number; times?: number; whole?: boolean };
  wanted?: unknown;
}

interface Verdict {
  /** Whether what the matcher names was so, whatever `.not` asks for. */
  isSo: boolean;
  expected: string;
  /** What was found of it, beside the list of all sounds. */
  found?: string;
  /** The verdict rests on something not having been heard. */
  needsWhole: boolean;
}

/** The speaker or the Sound that a matcher was given. */
interface Source {
  read: ReadSamples;
  /** What has been heard so far. */
  span: Span;
  since: string;
  /** Only for a speaker. */
  live?: { take: Take; seat: Seat; nowFrame: Frames; dueFrame: Frames; within: string };
  /** Shows `look` how far the sound has come, until it gives something. It must, when `isLast`. */
  hear<T>(look: (toFrame: Frames, isLast: boolean) => T | undefined | Promise<T | undefined>): Promise<T>;
}

/** The audible stretches of a growing span, each read once. */
function soundsFrom(read: ReadSamples, fromFrame: Frames): (toFrame: Frames) => Span[] {
  const sounds: Span[] = [];
  return (toFrame) => {
    const endFrame = toFrame - ((toFrame - fromFrame) % AUDIBLE_STEP_FRAMES);
    if (endFrame <= fromFrame) return sounds;
    sounds.push(...audibleIn(read, spanOf(fromFrame, endFrame)));
    fromFrame = endFrame;
    return sounds;
  };
}

async function audible({ read, span, live, ...source }: Source, isNot: boolean): Promise<Verdict> {
  const nowFrame = span.startFrame;
  const soundsUntil = soundsFrom(read, nowFrame);
  const hasTail = (): boolean => audibleIn(read, spanOf(nowFrame - 2 * WORD_GAP_FRAMES, nowFrame)).length > 0;
  const isSo = await source.hear((toFrame, isLast) => {
    const last = soundsUntil(toFrame).at(-1);
    const tailFrames = last && live && isNot && hasTail() ? Math.min(TAIL_FRAMES, (live.dueFrame - nowFrame) / 2) : 0;
    return (last && last.endFrame > nowFrame + tailFrames) || (isLast ? false : undefined);
  });
  return { isSo, expected: `${isNot ? 'no' : 'a'} sound${live?.within ?? ''}`, needsWhole: !isSo };
}

async function silent(source: Source, isNot: boolean, forMs: number | undefined): Promise<Verdict> {
  const { read, span, live } = source;
  if (live ? isNot && forMs === undefined : forMs === undefined) {
    const verdict = await audible(source, !isNot);
    return { ...verdict, isSo: !verdict.isSo };
  }
  const lengthMs = forMs ?? SILENCE_MS;
  const soundsUntil = soundsFrom(read, span.startFrame);
  const isSo = await source.hear((toFrame, isLast) => {
    const silences = outside([spanOf(span.startFrame, toFrame)], soundsUntil(toFrame));
    if (silences.some((each) => lengthOf([each]) >= msToFrames(lengthMs))) return true;
    // A silence that began in time is heard out.
    const last = silences.at(-1);
    return isLast && !(live && last?.endFrame === toFrame && last.startFrame <= live.dueFrame) ? false : undefined;
  });
  if (isSo) live?.take.heardUntil.set(live.seat.role, span.endFrame);
  return { isSo, expected: `${isNot ? 'no' : 'a'} silence of ${lengthMs} ms${live?.within ?? ''}`, needsWhole: isSo };
}

function whatIsMissing(copy: Occurrence): string | undefined {
  const holes = copy.missing();
  const lengthsMs = holes.map((hole) => framesToMs(lengthOf([hole])));
  if (Math.max(...lengthsMs) < MOST_MISSING_MS.inOne && sum(lengthsMs) < MOST_MISSING_MS.inAll) return undefined;
  const places = grouped(holes, WINDOW_FRAMES).map(hullOf).slice(0, 3);
  return `which lacks ${places.map(({ startFrame, endFrame }) => `${seconds(startFrame)} to ${seconds(endFrame)} s`).join(' and ')} of it`;
}

/** To search for a whole song takes seconds, in which the lanes would not be recorded. */
async function anyPartOf({ samples, isSpoken }: KnownSound, read: ReadSamples, span: Span): Promise<Occurrence[]> {
  const count = isSpoken ? 1 : Math.ceil(samples.length / PART_FRAMES);
  for (let i = 0; i < count; i++) {
    const [from, to] = [i, i + 1.1].map((edge) => Math.round((edge * samples.length) / count));
    const copies = findOccurrences({ samples: samples.subarray(from, to), isSpoken }, read, span);
    if (copies.length > 0) return copies;
    await sleep(1);
  }
  return [];
}

async function played(
  source: Source,
  { isNot, options: { times, whole } }: Asked,
  sought: Awaited<ReturnType<typeof soughtOf>>,
): Promise<Verdict> {
  const { read, span, live } = source;
  const soundsUntil = soundsFrom(read, span.startFrame);
  let [copies, searchedFrame]: [Occurrence[], Frames] = [[], span.startFrame];
  const dueEndOf = ({ originFrame }: Occurrence): Frames => originFrame + sought.samples.length + WORD_GAP_FRAMES;
  const lacks = new Map<Occurrence, string | undefined>();
  const search = paced(COPY_EVERY_MS, async (toFrame) => {
    const isNew = (soundsUntil(toFrame).at(-1)?.endFrame ?? -Infinity) > searchedFrame - WINDOW_FRAMES;
    const heard = spanOf(span.startFrame, toFrame);
    if (isNew)
      copies =
        times || whole ? findOccurrences(sought, read, heard, (times ?? 1) + 1) : await anyPartOf(sought, read, heard);
    searchedFrame = toFrame;
    return true;
  });
  const isWhole = (copy: Occurrence): boolean => {
    if (!lacks.has(copy)) lacks.set(copy, whatIsMissing(copy));
    return lacks.get(copy) === undefined;
  };
  let isFinal = false;
  const isSo = await source.hear(async (toFrame, isLast) => {
    // Once the time is up, only a copy that began in time is heard out.
    if (!(await search(toFrame, isLast && !isFinal))) return undefined;
    isFinal = isLast;
    const counted = copies.filter(({ isScrap }) => !isScrap);
    // A few words are enough to break a mute.
    if (times === undefined && !whole) return (isNot ? copies : counted).length > 0 || (isLast ? false : undefined);
    const hasEnded = (copy: Occurrence): boolean => !live || toFrame >= dueEndOf(copy);
    const isPlaying = counted.some((copy) => !hasEnded(copy) && copy.startFrame <= live!.dueFrame);
    if (times === undefined)
      return counted.some((copy) => hasEnded(copy) && isWhole(copy)) || (isLast && !isPlaying ? false : undefined);
    if (counted.length > times) return false;
    if (counted.length < times) return isLast && !isPlaying ? false : undefined;
    // A further copy takes a moment to show, so other sound is given as long.
    const endFrame = Math.max(...counted.map(dueEndOf));
    const isBusy = (soundsUntil(toFrame).at(-1)?.endFrame ?? 0) > endFrame;
    if (live && toFrame < endFrame + FURTHER_FRAMES * (isBusy ? 3 : 1)) return undefined;
    return !whole || counted.every(isWhole);
  });
  const found = copies
    .slice(0, 5)
    .map((copy) =>
      [
        `${copy.isScrap ? 'a part of it' : 'a copy'} at ${seconds(copy.startFrame - span.startFrame)} s`,
        whole && !isWhole(copy) && lacks.get(copy),
      ]
        .filter(Boolean)
        .join(', '),
    );
  const count = times === undefined ? (isNot ? 'no' : 'a') : `${isNot ? 'not ' : ''}exactly ${times}`;
  return {
    isSo,
    expected: `${count} ${whole ? 'whole ' : ''}${(times ?? 1) > 1 ? 'copies' : 'copy'} of ${sought.name}${live?.within ?? ''}`,
    found: found.join('; ') || 'no copy',
    needsWhole: !isSo || times !== undefined,
  };
}

async function said(source: Source, isNot: boolean, wanted: string[], { recognizer }: Stage): Promise<Verdict> {
  const { span, live } = source;
  const listenerAt = (toFrame: Frames): Listener => {
    const { take, seat } = live!;
    const ownVoice = ownVoiceSince(take, take.devicesOf(seat.role).microphone.lane, span.startFrame);
    return new Listener(
      source.read,
      span.startFrame - WINDOW_FRAMES,
      ownVoiceIn(take.lanesOf(seat.role), ownVoice, toFrame),
    );
  };
  const listener = new Listener(source.read, span.startFrame - WINDOW_FRAMES);
  const speechUntil = paced(
    100,
    (toFrame) => speechIn(listener.readTo(toFrame), spanOf(span.startFrame, toFrame)).segments,
  );
  let [text, doneFrame] = ['', span.startFrame];
  const isSo = await source.hear(async (toFrame, isLast) => {
    const speech = live ? await speechUntil(toFrame, isLast) : [span];
    const last = speech?.at(-1);
    if (last && last.endFrame > doneFrame && (isLast || toFrame - last.endFrame >= PHRASE_GAP_FRAMES)) {
      const heard = live ? widened(spanOf(speech![0]!.startFrame, last.endFrame), WORD_GAP_FRAMES) : span;
      const verdict = await says(samplesIn(live ? listenerAt(toFrame).read : source.read, heard), wanted, recognizer);
      [text, doneFrame] = [verdict.text, heard.endFrame];
      if (verdict.isSaid) return true;
    }
    return isLast ? false : undefined;
  });
  const phrases = wanted.map((each) => `"${each}"`).join(' or ');
  return {
    isSo,
    expected: `${isNot ? 'not ' : ''}the words ${phrases}${live?.within ?? ''}`,
    found: text ? `"${shortened(text, QUOTED_LETTERS)}"` : 'no words',
    needsWhole: !isSo,
  };
}

const OPTIONS = { toBeAudible: [], toBeSilent: ['forMs'], toPlay: ['times', 'whole'], toSay: [] };

function checkAsked({ name, options }: Asked): void {
  const call = `${name}()`;
  checkOptions(call, options, [...OPTIONS[name], 'timeout']);
  checkNumber(call, 'timeout', options.timeout, [0, MOST_WAIT_MS]);
  checkNumber(call, 'forMs', options.forMs, [10, MOST_WAIT_MS]);
  checkChoice(call, 'whole', options.whole, [true, false]);
  const { times = 1 } = options;
  if (!Number.isInteger(times) || times < 1 || times > LIMITS.soughtTimes)
    throw refusal(
      call,
      'times',
      times,
      `Give a whole number from 1 to ${LIMITS.soughtTimes}. For none, use .not.toPlay().`,
    );
}

async function speakerSource(
  take: Take,
  seat: Seat,
  asked: Asked,
  from: { frame: Frames; name: string } | undefined,
  nowFrame: Frames,
): Promise<Source> {
  const given = asked.options.timeout ?? asked.timeout;
  const timeoutMs = given || (asked.isNot && asked.name !== 'toBeSilent' ? NEGATIVE_MS : MOST_WAIT_MS);
  // Reading a file may have taken a while, which is not the app's time.
  const dueFrame = (await take.frameAt()) + msToFrames(timeoutMs);
  const span = spanOf(from?.frame ?? nowFrame, nowFrame);
  return {
    read: take.lanesOf(seat.role).speaker,
    span,
    since: from?.name ?? 'the start of the check',
    live: { take, seat, nowFrame, dueFrame, within: ` on the speaker${seat.suffix} within ${timeoutMs} ms` },
    async hear(look) {
      const decide = async (toFrame: Frames): Promise<unknown[] | undefined> => {
        if (toFrame < nowFrame) return undefined;
        const found = await look((span.endFrame = toFrame), toFrame >= dueFrame);
        return found === undefined ? undefined : [found];
      };
      return (await take.listen(seat.role, decide, `${asked.isNot ? 'not.' : ''}${asked.name}`))[0] as never;
    },
  };
}

function soundSource(samples: Float32Array, startFrame: Frames, name: string): Source {
  const span = spanOf(startFrame, startFrame + samples.length);
  return {
    read: readerOfSamples(samples, startFrame),
    span,
    since: `the start of ${name}`,
    hear: async (look) => (await look(span.endFrame, true))!,
  };
}

/** Gives whether what the matcher names was so, and the message for when that is not what was asked. */
export async function check(
  received: unknown,
  asked: Asked,
  calledMs: number,
): Promise<{ pass: boolean; message: string }> {
  const { name, isNot, options } = asked;
  const origin = TestSound.originOf(received);
  const place = origin ?? TestSpeaker.placeOf(received);
  if (!place) throw refusal(`${name}()`, 'what it was given', received, 'Give expect() a speaker, or a Sound.');
  checkAsked(asked);
  const { stage, seat } = place;
  const take = origin?.take ?? stage.take;
  const wanted = name === 'toSay' ? wantedOf(asked.wanted, stage.recognizer) : undefined;
  const sought = name === 'toPlay' ? await soughtOf('toPlay()', asked.wanted) : undefined;
  const from = async (): Promise<{ frame: Frames; name: string } | undefined> => {
    const given = sought?.origin;
    if (!given) return (sought ?? wanted) && lastInputIn(take, seat);
    requireSameTake('toPlay()', given, take);
    // What came out of this very speaker is no copy of itself.
    const isOwn = !given.isSpoken && given.seat === seat;
    return {
      frame: given.span.startFrame + (isOwn ? (await given.samples()).length : 0),
      name: `the ${isOwn ? 'end' : 'start'} of ${given.name}`,
    };
  };
  const judge = async (): Promise<[Source, Verdict]> => {
    const source = origin
      ? soundSource(await origin.samples(), origin.span.startFrame, origin.name)
      : await speakerSource(take, seat, asked, await from(), await take.frameAt(calledMs));
    if (sought) return [source, await played(source, asked, sought)];
    if (wanted) return [source, await said(source, isNot, wanted, stage)];
    return [source, await (name === 'toBeSilent' ? silent(source, isNot, options.forMs) : audible(source, isNot))];
  };
  const [{ read, span, since }, { isSo, expected, found, needsWhole }] = await explained(seat, judge());
  if (needsWhole && !origin) await stage.requireWhole(take, seat, span);
  if (isSo !== isNot) return { pass: isSo, message: '' };

  const call = `${isNot ? 'not.' : ''}${name}()`;
  keep(stage.evidence, `What ${call} heard${seat.suffix}`, read, span);
  const lines = [
    `expect(${origin ? 'sound' : 'speaker'}).${call} failed`,
    '',
    `Expected: ${expected}`,
    ...(found ? [`Found:    ${found}`] : []),
    `Heard:    ${described(read, span, since)}`,
  ];
  return { pass: isSo, message: lines.join('\n') };
}
