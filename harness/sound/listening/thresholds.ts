// The thresholds that more than one part of listening goes by.
import { msToFrames } from '../../common/time.js';
import { amplitudeRatio } from '../dsp/level.js';

/** A known sound is looked for a window at a time. One holds a few syllables or notes, in which a lag hardly moves. */
export const WINDOW_FRAMES = msToFrames(400);
export const HOP_FRAMES = WINDOW_FRAMES / 2;

/** A codec turns the phase, and so moves a match by up to this. */
export const SAME_LAG_MS = 1.5;
/** Two paths closer than this are one, and a click's side lobes lie within it. */
export const SAME_PATH_MS = 25;
/** A jitter buffer moves by less than this within a second, and concealment repeats sound within it. */
export const NEAR_LAG_MS = 60;

/** A match this good is the sound, and no chance likeness. */
export const MATCH_CONFIDENCE = 0.6;
/** A path that keeps the waveform this well has no low-rate codec and no voice processing. */
export const PLAIN_CONFIDENCE = 0.95;
/** The output is the input itself. */
export const COPY_CONFIDENCE = 0.999;
/** Four to five deviations: the height over a correlation's root mean square that noise rarely reaches. */
export const LEAST_PROMINENCE = 5;

/** Under this share of its usual amplitude, a stretch of a sound is gone. */
export const GONE_GAIN = 0.15;
/** This far under the level at which it was played, a sound is too quiet to use. Voice processing takes less. */
export const TOO_QUIET_DB = -25;
/** -50 dBFS. A fainter sound of the app's own counts as none. */
export const AUDIBLE_LEVEL = amplitudeRatio(-50);
/** A shorter break is a crackle, or a clock being kept in step. A longer one is a dropout. */
export const LEAST_GAP_MS = 12;
/** A shorter silence is inside a word, or between two. */
export const WORD_GAP_FRAMES = msToFrames(150);
