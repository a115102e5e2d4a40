// The matchers on a speaker or a Sound: what they take, and what they say when they fail.
import { LIMITS } from '../../common/limits.js';
import type { Frames } from '../../common/time.js';
import { checkChoice, checkNumber, checkOptions, MOST_WAIT_MS, refusal } from './arguments.js';
import { described, keep } from './evidence.js';
import { requireSameTake, soughtOf, TestSound } from './sound.js';
import { type Asked, soundSource, type Source, speakerSource, type Verdict } from './source.js';
import { explained, lastInputIn, TestSpeaker } from './speaker.js';
import { audible, silent } from './to-be-audible.js';
import { played } from './to-play.js';
import { said } from './to-say.js';
import { wantedOf } from './words.js';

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
