// Finds how a recorder is stopped, and where its take then is.
import { setTimeout as sleep } from 'node:timers/promises';
import { awaitTake, type Fetched } from '../../record/scripts/takes/take.js';
import type { Records } from '../../scenario/scenario.js';
import type { PageStep } from '../../scenario/schema.js';
import { soundFormatOf } from '../../sound/signal/container.js';
import { type Control, type View, wordsOf } from './control.js';
import { says } from './ranking.js';
import { dangerOf } from './safety.js';
import type { Taken } from './search.js';
import type { Visit } from './visit.js';

const [ANY_TAKE, ANY_BLOB] = ['audio, video, a[download]', 'blob'];
const TAKE_MS = { each: 2000, all: 9000 };
const RECORDS = /\b(rec|record|recording|recorder)\b|⏺/;
const TOGGLES = /\b(rec|record|recording|mic|microphone)\b|⏺|🎤|🎙/;
const STOPS = /\b(stop|done|finish)|⏹|■/;
const HANDS_OVER = [/\b(download|export|save)\b/, /\b(play|playback|listen)\b/];

const isSound = (take: Fetched): boolean => typeof take !== 'string' && soundFormatOf(take) !== undefined;

/** Of those that can be pressed, one that is named so goes before one that is only marked so. */
async function controlThat(visit: Visit, words: RegExp): Promise<Control | undefined> {
  const usable = (await visit.view()).controls.filter(
    (control) =>
      !['anywhere', 'field'].includes(control.kind) &&
      control.name.length <= 40 &&
      !control.isDisabled &&
      !control.isCovered &&
      !dangerOf(control),
  );
  return usable.find(({ name }) => words.test(wordsOf(name))) ?? usable.find((control) => says(control, words));
}

export const offersRecording = ({ name }: Control): boolean => name.length <= 40 && RECORDS.test(wordsOf(name));

/** By what the last step's control says; or by what the page does, where it also speaks of recording. */
export function startedRecorder(last: Taken | undefined, { isRecording, text }: View): boolean {
  const isNamed = last?.move?.control
    ? says(last.move.control, RECORDS)
    : RECORDS.test(wordsOf(last?.step.click ?? ''));
  return isNamed || (isRecording && RECORDS.test(wordsOf(text)));
}

/** Clicks what stops it, and then what hands a take over, until a sound file comes. Gives false if it clicked in vain. */
export async function stopRecorder(
  visit: Visit,
  last: Taken | undefined,
  tell: (text: string) => void,
): Promise<Records | false | undefined> {
  const selectorThat = async (words: RegExp): Promise<string | undefined> => {
    const control = await controlThat(visit, words);
    const selector = control && (await visit.selectorOf(control));
    if (selector) tell(`Clicking ${control.name ? `"${control.name}"` : selector}.`);
    return selector;
  };
  const view = await visit.view();
  const isSure = startedRecorder(last, view) || view.isRecording;
  // One button often does both.
  const stop = (await selectorThat(STOPS)) ?? (isSure ? await selectorThat(TOGGLES) : undefined);
  if (!stop) return undefined;
  await visit.confine();
  const fetchBlob = await awaitTake(visit.tab, { from: ANY_BLOB }, TAKE_MS.each);
  const ways = [{ from: ANY_TAKE }, {}];
  const fetches = await Promise.all(ways.map((way) => awaitTake(visit.tab, way, TAKE_MS.all)));
  const taken = Promise.any(
    fetches.map(async (fetchTake, i) =>
      isSound(await fetchTake()) ? ways[i]! : Promise.reject(new Error('no sound file')),
    ),
  ).catch(() => undefined);
  const steps: PageStep[] = [];
  await visit.take({ click: stop }).catch(() => undefined);
  let way = await Promise.race([taken, sleep(TAKE_MS.each)]);
  for (const words of HANDS_OVER) {
    const click = way ? undefined : await selectorThat(words);
    if (!click) continue;
    steps.push({ click });
    await visit.take({ click }).catch(() => undefined);
    way = await Promise.race([taken, sleep(TAKE_MS.each)]);
  }
  if (!way && isSound(await fetchBlob())) way = { from: ANY_BLOB };
  way ??= isSure ? await taken : undefined;
  return way ? { stop, ...(steps.length > 0 && { steps }), ...way } : false;
}
