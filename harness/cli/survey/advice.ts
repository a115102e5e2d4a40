// What to say when a page could not be started, or gave nothing back.
import { blockedClause } from '../../judge/analysis/diagnosis.js';
import { type ErrorCode, LatencyError, REMEDIES } from '../../common/errors.js';
import { shortened } from '../../common/text.js';
import { voiceCommand } from '../../record/scripts/turns/voices.js';
import type { PageStep } from '../../scenario/schema.js';
import { type Control, type View, wordsOf } from './control.js';
import type { Kind } from './kinds.js';
import { movesIn } from './ranking.js';
import { dangerOf } from './safety.js';
import { type Search, SEARCH_LIMITS } from './search.js';
import type { Visit } from './visit.js';

const MOST_LISTED = 4;

const SLOW_LOAD: PageStep = { wait: 8000 };

/** Gives the user's command, with these steps in place of its own, and perhaps for another kind of app. */
export type CommandWith = (steps: PageStep[], kind?: Kind) => string;

const quoted = (visit: Visit, { name, look }: Control): string =>
  name ? `"${shortened(visit.log.scrub(name), 30)}"` : look.trim().replace(' ', '.');

/** A whole command for each of the first few controls. */
export async function commandsFor(
  visit: Visit,
  controls: Control[],
  steps: PageStep[],
  commandWith: CommandWith,
): Promise<string> {
  const lines = [];
  for (const control of controls.slice(0, MOST_LISTED)) {
    const click = await visit.selectorOf(control);
    if (click && !steps.some((step) => step.click === click)) lines.push(`\n  ${commandWith([...steps, { click }])}`);
  }
  return lines.join('');
}

async function causeOf(visit: Visit, hadMicrophone: boolean): Promise<[ErrorCode, string, string]> {
  const [blocked, hasSounded] = [await visit.blocked(), visit.hasSoundedSince(0)];
  // Once the microphone is open, all sound may start.
  if (blocked && !hadMicrophone) return ['NEEDS_GESTURE', blockedClause(blocked), REMEDIES.NEEDS_GESTURE];
  if (!hadMicrophone)
    return hasSounded
      ? ['NO_CAPTURE', 'The page made sound, but never opened the microphone', '']
      : ['OUTPUT_SILENT', 'The page made no sound, and never opened the microphone', ''];
  const voice = voiceCommand()
    ? ''
    : ' An agent may have ignored the recorded speech: install Flite, to ask it a question.';
  const remedy = `Check that its server is up.${voice}`;
  return hasSounded
    ? [
        'OUTPUT_UNRECOGNIZED',
        'The microphone opened, but what the page played was neither that speech nor an answer',
        remedy,
      ]
    : ['OUTPUT_SILENT', 'The microphone opened, but the page made no sound, alone or with a second browser', remedy];
}

function signIn(command: string): string {
  const save = 'under `npx playwright open --save-storage=auth.json URL`';
  return command.includes(' --storage-state ')
    ? `The page still asks for a password, so the stored state may have expired. Sign in again ${save}.`
    : `Sign in ${save}, and then:\n  ${command} --storage-state auth.json`;
}

/** For a page that may want a field filled in, or more time. */
async function otherWays(visit: Visit, view: View, steps: PageStep[], commandWith: CommandWith): Promise<string[]> {
  const likely = movesIn(view).flatMap(({ control }) => (control && !control.isCovered ? control : []));
  const field = view.controls.find(
    (control) => control.kind === 'field' && !control.isSet && !control.isDisabled && !dangerOf(control),
  );
  const fill = field && (await visit.selectorOf(field));
  const hasWaited = steps.some(({ wait }) => wait === SLOW_LOAD.wait);
  const later = hasWaited ? '' : await commandsFor(visit, likely.slice(0, 2), [...steps, SLOW_LOAD], commandWith);
  return [
    fill ? `If it needs ${quoted(visit, field)}:\n  ${commandWith([...steps, { fill, value: 'test' }])}` : '',
    later && `If it is slow to get ready:${later}`,
  ];
}

/** What such a page says is often why, as when it wants another browser or a larger window. */
function nothingToPress(visit: Visit, { title, text }: View): string {
  const shown = shortened(visit.log.scrub(text.slice(title.length).trim()), 200);
  const needs =
    'A file picker, a place on a canvas or a window over 1280 by 720 needs a test of your own, with the fixture.';
  return `It shows nothing to press${shown ? `, and says: "${shown}"\n` : '. '}${needs}`;
}

export function noBeat(steps: PageStep[], commandWith: CommandWith): LatencyError {
  return new LatencyError(
    'OUTPUT_UNRECOGNIZED',
    'The page plays, but no steady beat was found in its sound.',
    `To time its start:\n  ${commandWith(steps, 'player')}`,
  );
}

export function noTake(): LatencyError {
  return new LatencyError(
    'NO_TAKE',
    'The page records, but once it was stopped it handed over no sound file that could be found.',
    'If it only plays its takes back, check that in a test, with `microphone.say` and `toPlay`: see docs/speaking.md.',
  );
}

/** It names only what has not been tried, so following it cannot lead back here. */
export async function whyNothing(
  visit: Visit,
  search: Search,
  hadMicrophone: boolean,
  { commandWith, kind }: { commandWith: CommandWith; kind?: Kind },
): Promise<LatencyError> {
  const [[code, cause, remedy], [thrown]] = [await causeOf(visit, hadMicrophone), visit.log.errors];
  if (!hadMicrophone) await search.returnToFurthest();
  const [view, { steps, told }] = [await visit.view(), search];
  const listed = (lead: string, items: string[]): string =>
    items.length > 0
      ? `${lead} ${[...new Set(items)].slice(0, 2 * MOST_LISTED).join(', ')}${new Set(items).size > 2 * MOST_LISTED ? ' and more' : ''}.`
      : '';
  const pressable = view.controls.filter((control) => !['field', 'anywhere'].includes(control.kind));
  const offered = new Set(movesIn(view).map(({ control }) => control));
  const passedOver = pressable.filter(
    (control) => !offered.has(control) && !dangerOf(control) && !control.isDisabled && !control.isCovered,
  );
  const untried = [
    ...search.untried(view).flatMap(({ control }) => control ?? []),
    ...passedOver.filter(({ name }) => !/\b(stop|pause|mute|leave)\b/.test(wordsOf(name))),
  ];
  const commands = await commandsFor(visit, untried, steps, commandWith);
  const others = await otherWays(visit, view, steps, commandWith);
  const lines = [
    told.length > 0
      ? listed('It tried', told)
      : steps.length === 0 && 'Nothing was clicked, since nothing there looked safe and likely to start it.',
    !hadMicrophone && search.isSpent && `It stops after ${SEARCH_LIMITS.moves} tries, or ${SEARCH_LIMITS.lengthS} s.`,
    listed(
      'Still disabled:',
      pressable.filter(({ isDisabled }) => isDisabled).map((control) => quoted(visit, control)),
    ),
    listed(
      'It left alone',
      pressable
        .filter((control) => control.kind !== 'link' && dangerOf(control))
        .map((control) => `${quoted(visit, control)} (${dangerOf(control)})`),
    ),
    remedy,
    view.controls.some(({ isNearPassword }) => isNearPassword) && signIn(commandWith(steps)),
    hadMicrophone &&
      !kind &&
      `If it is an agent that is slow to get ready:\n  ${commandWith([...steps, SLOW_LOAD], 'agent')}`,
    commands && `These have not been tried:${commands}`,
    ...(commands && hadMicrophone ? [] : others),
    view.controls.length <= 1 && nothingToPress(visit, view),
  ];
  const threw = thrown ? `, and threw: ${thrown.replace(/\.$/, '')}` : '';
  return new LatencyError(code, `${cause}${threw}.`, lines.filter(Boolean).join('\n'));
}

/** The user's own step failed. Its error says why, and this adds what could take its place. */
export async function otherSteps(
  visit: Visit,
  error: LatencyError,
  steps: PageStep[],
  commandWith: CommandWith,
): Promise<LatencyError> {
  const controls = movesIn(await visit.view()).flatMap(({ control }) =>
    control && !control.isDisabled && !control.isCovered && control.kind !== 'anywhere' ? control : [],
  );
  const commands = await commandsFor(visit, controls, steps, commandWith);
  const cause = visit.log.scrub(error.message.replace(` ${REMEDIES.PAGE_FAILED}`, ''));
  return new LatencyError(
    'PAGE_FAILED',
    cause,
    commands ? `These can be clicked:${commands}` : `To let it search from there:\n  ${commandWith(steps)}`,
  );
}
