import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from 'simple-statistics';
import { askFrames, installer } from '../../../common/bundle.js';
import { LIMITS } from '../../../common/limits.js';
import { medianOrNull, round } from '../../../common/numbers.js';
import { monotonicMs } from '../../../common/time.js';
import { joinDocument } from '../../../environment/input/clock.js';
import { requireCss } from '../../../environment/targets/browser.js';
import type { Picture, ScreenLog } from '../../../recording/picture.js';
import type { Tab } from '../../../environment/targets/tab.js';
import type { Probe } from '../probe.js';
import type { Seen, SeenScreen, Stamped } from './page/picture.bundle.js';

/** A frame that is drawn this long after the calls' video is stopped cannot have crossed a call. */
const CUT_SLACK_MS = 150;
const CUT_SHOWN_MS = 350;
/** A picture can be shown this much before it was drawn, by the error of two clocks. */
const EARLIEST_MS = 10;

/** A screen, with its times on our clock. */
type Placed = Omit<SeenScreen, 'shown'> & Pick<ScreenLog, 'frames'> & { isAway: boolean; tab: Tab; originMs: number };

/** Marks the sender's camera, and follows every screen that could show it. */
export function pictureProbe(video: true | string): Probe {
  return {
    async watch(streams, _relay, bus) {
      const [own = [], far] = streams.pages?.() ?? [];
      const tabs = [...own, ...(far ?? [])];
      const selector = video === true ? null : video;
      if (selector) await requireCss(tabs[0], 'video', selector);
      await Promise.all(tabs.map((tab) => tab.evaluateInFrames(installer('picture'))));
      const hasCamera = await Promise.all(own.map((tab) => askFrames([tab], 'picture', 'hasCamera')));
      const sender = own.find((_, i) => hasCamera[i]!.includes(true)) ?? own[0];
      // It starts before the signal does, so that the encoder can get used to the mark.
      const started = await Promise.all(
        tabs.map((tab) => askFrames([tab], 'picture', 'start', tab === sender, far?.includes(tab) ?? true, selector)),
      );
      if (started.flat().includes(false)) return undefined;
      let beganMs = 0;
      return {
        begin(atMs) {
          beganMs = atMs;
          bus.mark({ kind: 'camera', atMs });
          return Promise.resolve();
        },
        async observe() {
          const picture = await pictureOf(tabs, sender, beganMs);
          await askFrames(tabs, 'picture', 'stop');
          return { picture };
        },
      };
    },
  };
}

async function seenIn(
  tabs: Tab[],
  sender: Tab | undefined,
): Promise<{ drawn: Stamped[]; screens: Placed[]; errorMs: number }> {
  const documents = [];
  for (const tab of tabs)
    for (const { originMs, drawn, screens } of await askFrames<Seen>([tab], 'picture', 'seen')) {
      if (drawn.length + screens.length === 0) continue;
      const momentOf = await joinDocument([tab], originMs);
      const placed = (log: Stamped[]): Stamped[] => log.map(([ms, stamp]) => [momentOf(ms).atMs, stamp]);
      documents.push({
        errorMs: momentOf(0).errorMs,
        drawn: placed(drawn),
        screens: screens.map((screen) => ({
          ...screen,
          shown: placed(screen.shown),
          isAway: tab !== sender,
          tab,
          originMs,
        })),
      });
    }
  const drawn = documents.flatMap((each) => each.drawn);
  const byStamp = new Map<number | null, number[]>();
  for (const [atMs, stamp] of drawn) byStamp.set(stamp, [...(byStamp.get(stamp) ?? []), atMs]);
  // A stamp that was never drawn was misread.
  const sentMs = ([shownMs, stamp]: Stamped): number | null =>
    byStamp.get(stamp)?.findLast((atMs) => atMs < shownMs + EARLIEST_MS && atMs > shownMs - 2 * LIMITS.latencyMs) ??
    null;
  const errorsMs = documents.map(({ errorMs }) => errorMs).sort((a, b) => b - a);
  return {
    drawn,
    errorMs: documents.length > 1 ? sum(errorsMs.slice(0, 2)) : 0,
    screens: documents.flatMap(({ screens }) =>
      screens.map(({ shown, ...screen }) => ({
        ...screen,
        frames: shown.map((each): [number, number | null] => [each[0], sentMs(each)]),
      })),
    ),
  };
}

const delaysOf = ({ frames }: Placed): number[] =>
  frames.flatMap(([shownMs, sentMs]) => (sentMs === null ? [] : shownMs - sentMs));

/** Whether a tenth of a screen or more reaches the display, however it might be hidden. Nothing, where that cannot be seen. */
async function isDisplayed({ tab, originMs, index, area }: Placed): Promise<boolean | undefined> {
  const shots: string[] = [];
  for (const isWhite of [false, true, null]) {
    const [isFlooded] = await askFrames([tab], 'picture', 'flood', originMs, index, isWhite);
    const shot = isFlooded && isWhite !== null ? await tab.screenshot?.() : undefined;
    if (shot) shots.push(shot.toString('base64'));
  }
  const [changed] =
    shots.length === 2 ? await askFrames<number>([tab], 'picture', 'changedArea', originMs, ...shots) : [];
  // A window may be smaller than its picture.
  return changed === undefined ? undefined : changed > Math.min(area / 10, 100 * 100);
}

async function pictureOf(tabs: Tab[], sender: Tab | undefined, beganMs: number): Promise<Picture> {
  const endMs = monotonicMs();
  let { drawn, screens, errorMs } = await seenIn(tabs, sender);
  // In the sender's own tab, a preview is told from the far picture by stopping the calls' video: a preview goes on.
  const doubted = screens.filter((screen) => !screen.isAway && !screen.source && delaysOf(screen).length > 0);
  const isCut = doubted.length > 0 && sum(await askFrames<number>(tabs, 'watch', 'cutPictures', true)) > 0;
  const cutMs = monotonicMs() + CUT_SLACK_MS;
  if (isCut) {
    await sleep(
      CUT_SLACK_MS + CUT_SHOWN_MS + Math.max(...doubted.map((screen) => medianOrNull(delaysOf(screen)) ?? 0)),
    );
    ({ drawn, screens, errorMs } = await seenIn(tabs, sender));
    await askFrames(tabs, 'watch', 'cutPictures', false);
  }
  const viewOf = ({ isAway, source, frames }: Placed): ScreenLog['view'] => {
    if (source === 'camera' || (isCut && !isAway && frames.some(([, sentMs]) => (sentMs ?? 0) > cutMs))) return 'self';
    return isAway || isCut || source === 'file' ? 'far' : 'unknown';
  };
  for (const screen of screens)
    if (viewOf(screen) !== 'self' && delaysOf(screen).length > 0)
      screen.isCovered = !((await isDisplayed(screen)) ?? !screen.isCovered);
  const isInRun = ([atMs]: Stamped): boolean => atMs >= beganMs && atMs <= endMs;
  return {
    drawn: drawn.filter(isInRun).length,
    lengthMs: round(endMs - beganMs, 1),
    errorMs: round(errorMs, 2),
    screens: screens.map((screen) => ({
      name: screen.name,
      area: screen.area,
      isCovered: screen.isCovered && delaysOf(screen).length > 0,
      view: viewOf(screen),
      frames: screen.frames
        .filter(isInRun)
        .map(([shownMs, sentMs]) => [round(shownMs - beganMs, 1), sentMs && round(sentMs - beganMs, 1)]),
    })),
  };
}
