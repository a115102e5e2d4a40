import { Navigations } from '../../../harness/environment/targets/app/navigations.js';
import { errorOf, expect, test } from '../../support/test.js';

let count = 0;
const aDocument = (more) => ({
  originMs: ++count,
  ageMs: 0,
  place: '/',
  address: 'http://localhost/room',
  usesSound: true,
  ...more,
});
const silent = (more) => aDocument({ usesSound: false, ...more });

/** A tab that holds these documents, and has been looked at. */
async function following(documents, isReceiver = false) {
  const tab = { documents, evaluateInFrames: async () => tab.documents };
  const navigations = new Navigations([tab], isReceiver ? [tab] : [], 'the last step');
  await navigations.look();
  return { tab, navigations };
}

/** What is said when `before` gives way to `after` in the middle of a run. */
async function causeOf(before, after, isReceiver) {
  const { tab, navigations } = await following(before, isReceiver);
  navigations.begin();
  tab.documents = after;
  return navigations.check(true).catch(({ code, message }) => `${code}: ${message}`);
}

test('a page that carries the sound and leaves is named, at either end', async () => {
  expect(await causeOf([aDocument()], [aDocument()])).toMatch(
    /^PAGE_NAVIGATED: The page reloaded in the middle of a run, [\d.]+ s after the last step/,
  );
  expect(await causeOf([aDocument()], [silent({ address: 'http://localhost/login' })], true)).toContain(
    "The receiver's page went from http://localhost/room to http://localhost/login",
  );
});

test('a frame counts only if the sound is in it', async () => {
  const [top, player, advert] = [silent(), aDocument({ place: '/1/' }), silent({ place: '/0/' })];
  const before = [top, advert, player];
  expect(await causeOf(before, [top, silent({ place: '/0/' }), player])).toBeUndefined();
  expect(await causeOf(before, [top, { ...player, place: '/0/' }, silent({ place: '/1/' })])).toBeUndefined();
  expect(await causeOf(before, [top, advert, silent({ place: '/1/' })])).toContain('A frame that carries the sound');
  expect(await causeOf(before, [silent()])).toContain('The page reloaded');
});

test('a new address in the same document, a page with no sound and a page that is slow to answer are no cause', async () => {
  const page = aDocument();
  expect(await causeOf([page], [{ ...page, address: 'http://localhost/pushed' }])).toBeUndefined();
  expect(await causeOf([silent()], [aDocument()])).toBeUndefined();
  expect(await causeOf([page], [])).toBeUndefined();
});

test('a page that leaves before the sounds that count is a cause only if the sound does not come back', async () => {
  const { tab, navigations } = await following([aDocument()]);
  const next = silent({ ageMs: 1 });
  tab.documents = [next];
  await navigations.check();
  navigations.begin();
  await navigations.check();
  expect((await errorOf(() => navigations.check(true))).code).toBe('PAGE_NAVIGATED');
  tab.documents = [{ ...next, usesSound: true }];
  await expect(navigations.check(true)).resolves.toBeUndefined();
});

test("a player's last step may lead to the page that plays", async () => {
  const { tab, navigations } = await following([aDocument()]);
  navigations.begin(true);
  tab.documents = [aDocument({ address: 'http://localhost/player' })];
  await expect(navigations.check(true)).resolves.toBeUndefined();
});

test('a step may ask for another page, but excuses none that began to load before it', async () => {
  for (const [ageMs, code] of [
    [0, undefined],
    [500, 'PAGE_NAVIGATED'],
  ]) {
    const { tab, navigations } = await following([aDocument()]);
    await navigations.excusing(async () => (tab.documents = [silent({ ageMs })]), false);
    expect(await navigations.check(true).catch((error) => error.code)).toBe(code);
  }
});
