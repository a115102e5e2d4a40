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
