// Brings a second browser into a call that gave nothing back to one.
import { isWebUrl } from '../../scenario/scenario.js';
import type { PageStep } from '../../scenario/schema.js';
import { type Finding, type Keys, scenarioOf, withSteps } from './finding.js';
import { hear } from './hear.js';
import { GUEST_NAMES } from './ranking.js';
import { Search, type Taken } from './search.js';
import { Visit } from './visit.js';

const LEAVING_MS = 700;

/** Both take the same steps, each under a name of its own. */
function hearAsPair(keys: Keys, prompt: Float32Array): Promise<Finding | undefined> {
  const { steps } = keys.page;
  const others = steps.map((step) => (step.value === GUEST_NAMES[0] ? { ...step, value: GUEST_NAMES[1] } : step));
  const receiver = others.some((step, i) => step !== steps[i]) ? { steps: others } : undefined;
  const pair: Keys = { ...keys, page: { ...keys.page, receiver }, endpoints: 2 };
  return Visit.to(scenarioOf(pair), async (both) => {
    const hasJoined = await both.takeAll(steps, others).then(
      () => both.opensMicrophone(),
      () => false,
    );
    return hasJoined ? hear(both, pair, prompt, { times: 2 }) : undefined;
  });
}

/** One who comes by the room's address may be asked for more than its maker was, such as a name. */
function asGuest(keys: Keys, tell: (text: string) => void): Promise<Keys | undefined> {
  tell("Opening the room's own address, as a guest.");
  return Visit.to(scenarioOf(keys), async (visit) => {
    const search = new Search(visit, { wants: ['microphone'] }, tell);
    const sign = (await search.begin([])) ?? (await search.find());
    return sign && withSteps(keys, search.steps);
  });
}

export interface Alone {
  visit: Visit;
  /** With the steps that opened the microphone. */
  keys: Keys;
  path: Taken[];
  /** Those that the user gave. */
  givenSteps: PageStep[];
}

/** A step that makes a room gives each browser its own, so both also try the address at which the steps ended. */
export async function withSecondBrowser(
  { visit, keys, path, givenSteps }: Alone,
  prompt: Float32Array,
  tell: (text: string) => void,
): Promise<Finding | undefined> {
  const [address, at] = [await visit.address(), path.findLastIndex(({ address }) => address)];
  const hasMoved = isWebUrl(keys.page.url) && address !== visit.url;
  tell('Nothing came back. Trying two browsers on the page.');
  // The first would be a third in the room.
  await visit.tab.load('about:blank', LEAVING_MS).catch(() => undefined);
  const bySteps = (): Promise<Finding | undefined> => hearAsPair(keys, prompt);
  if (!hasMoved) return bySteps();

  // A page that makes its room as it loads still needs every step.
  const from = at >= 0 ? at + 1 : givenSteps.length > 0 ? Infinity : 0;
  const inRoom = { ...keys, page: { ...keys.page, url: address, steps: keys.page.steps.slice(from) } };
  const byAddress = async (): Promise<Finding | undefined> => {
    const guest = inRoom.page.steps.length > 0 ? inRoom : await asGuest(inRoom, tell);
    return guest && hearAsPair(guest, prompt);
  };
  // The same steps lead to the same room only if all of its name was typed.
  const parts = address.split(/[/?#&=]/);
  const isNamed =
    from > 0 && keys.page.steps.some(({ value }) => value !== undefined && parts.includes(encodeURIComponent(value)));
  return isNamed ? ((await bySteps()) ?? byAddress()) : ((await byAddress()) ?? bySteps());
}
