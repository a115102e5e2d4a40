import { mean } from 'simple-statistics';
import { type ErrorCode, problem, type Problem } from '../../../common/errors.js';
import { LIMITS } from '../../../common/limits.js';
import { lastOf } from '../../../common/lists.js';
import { medianOrNull, present, round } from '../../../common/numbers.js';
import { type Frames, framesToMs, msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { confinedTo, readerOfSamples, type Span, spanOf } from '../../../sound/dsp/samples.js';
import { firstSoundIn } from '../../../sound/listening/pieces.js';
import { wrongSpeed } from '../../../sound/listening/speed.js';
import { HOP_FRAMES, WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import type { PlayReading, Reading, RunReadings } from '../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../readings/reader.js';
import { earliestFrameOf, lastStepOf, type Mark } from '../../../recording/marks.js';
import { askedSpansOf, type Break, brokenPause, faultsOf, isAsked, recoveriesOf, soundingSpansOf } from './breaks.js';
import { outFrameOf, type Played } from './edges.js';
import { doublesAmong, fadedIn, isLive, leftOf, lostShareOf, stopAmong } from './faults.js';
import { filmFigures, framesOfFilm, type PlayedPart } from './film.js';
import { crossfadesOf, followList, gapsOf, itemsOf, type PlayedItem } from './playlist.js';
import { jumpsOf } from './jumps.js';

/** A file may seem to start this long before its step, since a busy page's clock can be that far off. */
const SLIP_FRAMES = msToFrames(30);
/** A piece of a file is followed at one lag, which holds for a window up to this drift. */
const FOLLOWED_DRIFT = 0.003;
const UNHEARD = 'the sound never came out';
const EARLY = 'the sound was already playing at the last step; make the step that starts it the last';

function startOf(first: Played | undefined, step: Mark, onsetFrame: Frames): Reading {
  const unread = (reason: string): Reading => ({
    atMs: 0,
    frame: step.frame,
    firstSoundMs: null,
    clippedMs: null,
    reason,
  });
  if (!first) return unread(UNHEARD);
  const [outFrame, isClipped] = [
    first.startFrame + first.copy.lagFramesAt(first.startFrame),
    first.startFrame > onsetFrame,
  ];
  if (outFrame < earliestFrameOf(step) - (isClipped ? 0 : SLIP_FRAMES)) return unread(EARLY);
  return {
    atMs: 0,
    frame: step.frame,
    firstSoundMs: round(framesToMs(Math.max(0, outFrame - step.frame)), 1),
    clippedMs: isClipped ? round(framesToMs(first.lastGoneFrame - onsetFrame), 1) : 0,
  };
}

/** The files that were due: all, unless a pause that was asked for never ended. */
function dueOf(items: PlayedItem[], asked: Span[]): { due: PlayedItem[]; isPaused: boolean } {
  const at = items.findLastIndex(({ played }) => played.length > 0);
  const last = items[at]?.played.at(-1);
  const isPaused =
    last !== undefined &&
    isAsked(
      asked.filter(({ endFrame }) => endFrame === Infinity),
      outFrameOf(last, last.endFrame),
    );
  return { due: isPaused ? items.slice(0, at + 1) : items, isPaused };
}

function partsOf({ file: { originFrame }, played }: PlayedItem): PlayedPart[] {
  return played.map((piece) => ({
    ...spanOf(piece.startFrame - originFrame, piece.endFrame - originFrame),
    outFrameOf: (frame) => outFrameOf(piece, originFrame + frame),
  }));
}

export function readPlays({ scenario, bus, sound }: ReaderSources): Reader {
  const [samples, output, names] = [sound(), bus.lane('speaker'), [scenario.plays ?? []].flat()];
  const playOf = oncePerRun((run) => {
    const { marks, endFrame } = lastOf(run.trains);
    const step = lastStepOf(run) ?? marks[0];
    const span = spanOf(step.frame, endFrame);
    const items = followList(itemsOf(samples, names, run.fileFrames), output, span);
    const [first, jumps] = [items[0]!, jumpsOf(items, run.marks)];
    const asked = askedSpansOf(run.marks, jumps);
    return {
      ...dueOf(items, asked),
      first,
      span,
      asked,
      jumps,
      reading: startOf(first.played[0], step, first.file.originFrame + first.onsetFrame),
    };
  });
  const judgedOf = oncePerRun((run) => {
    const { due, isPaused } = playOf(run);
    const crossfades = crossfadesOf(due);
    const asked = [...playOf(run).asked, ...crossfades];
    const faults = due.map((item) => faultsOf(item, bus.eachEar('speaker')));
    const [breaks, wasAsked] = [
      faults.flatMap((each) => each.breaks),
      ({ startFrame }: Break): boolean => isAsked(asked, startFrame),
    ];
    return {
      breaks,
      sounding: soundingSpansOf(due, breaks),
      dropouts: breaks.filter((each) => !wasAsked(each)).map(({ stretch }) => stretch),
      crackles: faults.flatMap(({ crackles }) => crackles).filter(({ frame = 0 }) => !isAsked(asked, frame)),
      faults: [
        ...(isPaused ? [] : stopAmong(due)),
        ...doublesAmong(due),
        ...faults
          .flatMap((each) => each.faults)
          .filter(({ code, frame }) => code !== 'ADDED_SOUND' || !isAsked(crossfades, frame + WINDOW_FRAMES)),
      ],
      lostShare: lostShareOf(
        due,
        faults,
        faults.map((each, i) => [
          ...each.breaks.filter(wasAsked).map(({ missed }) => missed),
          ...leftOf(due[i]!, asked),
          ...fadedIn(due[i]!, crossfades),
        ]),
      ),
    };
  });
  return {
    figure: 'firstSoundMs',
    readings: (runs) => ({ runs: runs.map((run) => ({ kind: 'plays', readings: [playOf(run).reading] })) }),
    figures(runs) {
      const [read, judged] = [runs.map(playOf), runs.map(judgedOf)];
      const films = (scenario.video ? runs : []).map((run) => {
        const parts = partsOf(playOf(run).first);
        return { film: run.film, parts, frames: framesOfFilm(run.film, parts) };
      });
      const levelsDb = read.map(({ first }) => {
        const longest = first.played.toSorted((a, b) => b.copy.worth - a.copy.worth)[0];
        return longest?.copy.levelDb(longest.output);
      });
      const each = judged.map(({ dropouts, crackles }, i): RunReadings => {
        const [{ reading, first }, db] = [read[i]!, levelsDb[i]];
        const play: PlayReading = { ...reading, overUsualDb: db && round(db) };
        if (reading.clippedMs && !scenario.durationS && isLive(first)) play.isLive = true;
        return { kind: 'plays', readings: [play], frames: films[i]?.frames, dropouts, crackles };
      });
      const [levelDb, { fileGainDb }] = [medianOrNull(levelsDb), runs[0]];
      return {
        ...(scenario.video && filmFigures(films)),
        runs: each,
        lostPercent: round(100 * mean(judged.map(({ lostShare }) => lostShare))),
        levelDb: levelDb === null || fileGainDb === undefined ? null : round(levelDb + fileGainDb, 1),
        faults: judged.flatMap(({ faults, sounding }, i) => [
          ...present([brokenPause(runs[i]!, sounding, output)]),
          ...faults,
        ]),
      };
    },
    moments: (runs) =>
      runs.map((run) => {
        const [{ due, span, jumps }, { sounding, breaks }] = [playOf(run), judgedOf(run)];
        return [...gapsOf(due), ...recoveriesOf(run.marks, sounding, breaks, jumps, span.startFrame)];
      }),
    whyNothing([run]) {
      const { first, reading, span } = playOf(run);
      if (reading.reason !== UNHEARD)
        return problem('TOO_FEW_READINGS', `There is no start to time: ${reading.reason}.`, '');
      const never = (code: ErrorCode, cause: string): Problem =>
        problem(
          code,
          `${first.name} was never played: ${cause}.`,
          'Add the steps that start it, and check that `plays` names the sound that the app plays.',
        );
      const firstFrame = firstSoundIn(output, span);
      if (firstFrame === undefined) return never('OUTPUT_SILENT', `the output stayed silent for ${LIMITS.openingS} s`);
      const originFrame = firstFrame - first.onsetFrame - HOP_FRAMES;
      const frames = first.file.frames.map((frame) => frame - first.file.originFrame + originFrame);
      return (
        wrongSpeed(
          { input: readerOfSamples(first.samples, originFrame), output: confinedTo(output, span) },
          frames,
          3 * SAMPLE_RATE_HZ,
          FOLLOWED_DRIFT,
        ) ??
        never('OUTPUT_UNRECOGNIZED', 'sound came out, but none of it was that, unless it is changed beyond recognition')
      );
    },
  };
}
