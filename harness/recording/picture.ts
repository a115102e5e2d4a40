/** What the pages' screens showed of the camera in one run. Times are in ms from the run's `camera` mark. */
export interface Picture {
  /** The frames that the camera drew from then until `lengthMs`. */
  drawn: number;
  lengthMs: number;
  /** Of joining the pages' clocks. */
  errorMs: number;
  screens: ScreenLog[];
}

export interface ScreenLog {
  name: string;
  area: number;
  isCovered: boolean;
  /** `self` shows the camera before any call has carried it. */
  view: 'far' | 'self' | 'unknown';
  /** When each new frame was shown, and when it had left the camera. Null where it could not be read. */
  frames: [shownMs: number, sentMs: number | null][];
}

/** When the watched element's changes were shown, in one run. */
export interface Watched {
  frames: number[];
  /** How far it got: the selector matched, and what it matched changed, though perhaps out of sight. */
  state: 'absent' | 'still' | 'changed';
  errorMs: number;
}

/** What a player's `<video>` showed in one run. */
export interface Film {
  name: string;
  /** When each frame was shown, and its time in the media. */
  frames: [frame: number, mediaMs: number][];
  errorMs: number;
}
