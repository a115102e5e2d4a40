// Which screen is the far picture, or why none is.
import { median } from 'simple-statistics';
import { problem, type Problem } from '../../../common/errors.js';
import type { Picture, ScreenLog } from '../../../recording/picture.js';

/** Screens that are within about a frame of each other show the same picture. */
const SAME_PICTURE_MS = 40;
const LEAST_READ_SHARE = 0.5;

export const readFramesOf = ({ frames }: ScreenLog): [shownMs: number, sentMs: number][] =>
  frames.flatMap(([shownMs, sentMs]) => (sentMs === null ? [] : [[shownMs, sentMs]]));

const delayOf = (screen: ScreenLog): number =>
  median(readFramesOf(screen).map(([shownMs, sentMs]) => shownMs - sentMs));
const namesOf = (screens: ScreenLog[]): string => screens.map(({ name }) => name).join(', ');

export function farScreenOf(picture: Picture | undefined, video: true | string): ScreenLog | Problem {
  if (!picture)
    return problem(
      'BROWSER_UNSUPPORTED',
      'This browser does not say when a frame is shown, so its picture cannot be timed.',
    );
  if (picture.drawn === 0)
    return problem(
      'NO_PICTURE',
      "The sender's page had no camera on.",
      'Add the steps that turn it on, or leave `video` out.',
    );
  const others = picture.screens.filter(({ view }) => view !== 'self');
  const read = others.filter((screen) => readFramesOf(screen).length > 0);
  const shown = read.filter(({ isCovered }) => !isCovered).sort((a, b) => b.area - a.area);
  const [largest] = shown;
  if (!largest)
    return whyNone(
      picture,
      others,
      others.filter(({ isCovered }) => isCovered),
      video,
    );

  if (video === true && shown.some(({ view }) => view === 'unknown'))
    return problem(
      'PICTURE_AMBIGUOUS',
      `The camera shows in ${namesOf(shown)}, in its own page and with no WebRTC call, so that may be a self-view.`,
    );
  if (shown.some((screen) => Math.abs(delayOf(screen) - delayOf(largest)) > SAME_PICTURE_MS)) {
    const each = shown.map((screen) => `${screen.name} after ${Math.round(delayOf(screen))} ms`).join(', and in ');
    return problem('PICTURE_AMBIGUOUS', `The camera shows in ${each}.`);
  }
  const count = readFramesOf(largest).length;
  return count < LEAST_READ_SHARE * largest.frames.length
    ? problem(
        'PICTURE_UNREADABLE',
        `Only ${count} of ${largest.frames.length} frames in ${largest.name} could be read.`,
      )
    : largest;
}

function whyNone({ screens }: Picture, others: ScreenLog[], covered: ScreenLog[], video: true | string): Problem {
  if (covered.length > 0)
    return problem(
      'PICTURE_UNREADABLE',
      `The picture arrives in ${namesOf(covered)}, which is hidden or covered.`,
      'Add the steps that bring it into view.',
    );
  const playing = others.filter(({ frames, view }) => frames.length > 0 && view === 'far');
  if (playing.some(({ name }) => /(^| )video/.test(name)))
    return problem(
      'PICTURE_UNREADABLE',
      `Frames were shown in ${namesOf(playing)}, but the camera's mark was not in them.`,
    );
  const selves = screens.filter(({ view }) => view === 'self');
  const where = video === true ? 'No video or canvas' : `No video or canvas in ${JSON.stringify(video)}`;
  return problem(
    'NO_PICTURE',
    `${where} showed the camera from afar${selves.length > 0 ? `, though its self-view is in ${namesOf(selves)}` : ''}.`,
  );
}
