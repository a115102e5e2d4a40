// Notes when each frame of a player's video is shown, and where in the media it lies.
import { clock } from '../../../../common/page/clock.js';
import { provide } from '../../../../common/page/wrap.js';
import type { DocumentLog } from '../../../../environment/input/clock.js';
import { areaOf, findScreens, isCovered, nameOf, watchSight } from '../../picture/page/screens.js';

export interface FilmLog extends DocumentLog {
  name: string;
  area: number;
  frames: [shownMs: number, mediaMs: number][];
}

let session: { videos: Map<HTMLVideoElement, FilmLog['frames']>; stops: (() => void)[] } | undefined;

function follow(video: HTMLVideoElement, own: NonNullable<typeof session>): void {
  const [frames, sight]: [FilmLog['frames'], ReturnType<typeof watchSight>] = [[], watchSight(video, () => false)];
  own.videos.set(video, frames);
  own.stops.push(sight.stop);
  const next = (): unknown =>
    video.requestVideoFrameCallback((_, { expectedDisplayTime, mediaTime }) => {
      if (session === own) next();
      // A poster frame, or the one that a seek lands on, goes with no sound.
      if (!sight.isHidden() && !video.paused && !video.seeking) frames.push([expectedDisplayTime, 1000 * mediaTime]);
    });
  next();
}

const film = {
  start(selector: string | null): void {
    film.take();
    const own: typeof session = (session = { videos: new Map(), stops: [] });
    own.stops.push(findScreens(selector, (screen) => screen instanceof HTMLVideoElement && follow(screen, own)));
  },
  /** Ends, and gives the largest video that played in sight. */
  take(): FilmLog | undefined {
    const { videos = new Map<HTMLVideoElement, FilmLog['frames']>(), stops = [] } = session ?? {};
    session = undefined;
    for (const stop of stops) stop();
    return [...videos]
      .filter(
        ([video, frames]) => frames.length > 1 && !(video.isConnected && !video.ended && isCovered(video, () => false)),
      )
      .map(([video, frames]) => ({ originMs: clock.timeOrigin, name: nameOf(video), area: areaOf(video), frames }))
      .sort((a, b) => b.area - a.area)[0];
  },
};

export function install(): void {
  provide('film', film);
}
