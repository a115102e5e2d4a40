import { mean, sum } from 'simple-statistics';
import { type ErrorCode, problem, type Problem } from '../../../common/errors.js';
import { LIMITS } from '../../../common/limits.js';
import { lastOf } from '../../../common/lists.js';
import { medianOrNull, present, round } from '../../../common/numbers.js';
import { type Frames, framesToMs, msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { type Warning, warning } from '../../../common/warnings.js';
import { confinedTo, overlaps, readerOfSamples, type Span, spanOf } from '../../../dsp/samples.js';
import { firstSoundIn } from '../../../listening/pieces.js';
import { wrongSpeed } from '../../../listening/speed.js';
import { HOP_FRAMES } from '../../../listening/thresholds.js';
import { windowAt } from '../../../listening/windows.js';
import type { Reading } from '../../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../../readings/reader.js';
import { faultCounts, tooQuiet } from '../../../readings/tally.js';
import { earliestFrameOf, lastStepOf, type Mark } from '../../../recording/marks.js';
import { askedSpansOf, type Break, brokenPause, faultsOf, isAsked, recoveriesOf, soundingSpansOf } from './breaks.js';
import { outFrameOf, type Played } from './edges.js';
import { filmFigures, framesOfFilm, type PlayedPart } from './film.js';
import { jumpsOf } from './jumps.js';
import { followList, gapsOf, hasEnded, itemsOf, type PlayedItem } from './playlist.js';

/** A file's very start that is this far before the step is still the step's doing: a busy page's clock can slip so. */
const SLIP_FRAMES = msToFrames(30);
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

function warningsOf(runs: { due: PlayedItem[]; isPaused: boolean }[]): Warning[] {
  const [stopped] = runs.flatMap(({ due, isPaused }) =>
    isPaused || due[0]!.played.length === 0
      ? []
      : due.filter((item, i) => item.played.length === 0 || (i === due.length - 1 && !hasEnded(item))),
  );
  const twice = runs.flatMap(({ due }) => due).find(({ file }) => file.doubles.length > 0);
  const stop = ({ name, file, played }: PlayedItem): string =>
    played.length > 0
      ? `The sound stopped ${round(framesToMs(played.at(-1)!.endFrame - file.originFrame) / 1000, 1)} s into ${name}, and had not gone on after ${LIMITS.openingS} s.`
      : `${name} was never played in its turn.`;
  const apartMs = ({ file: { pieces, doubles } }: PlayedItem): number =>
    round(Math.abs(doubles[0]!.arrivals[0]!.lagMs - pieces[0]!.arrivals[0]!.lagMs), 0);
  return present([
    stopped && warning('SOUND_STOPPED', stop(stopped)),
    twice &&
      warning(
        'PLAYS_TWICE',
        `${twice.name} plays twice at once, ${apartMs(twice)} ms apart. The first copy was timed. Look for a handler that starts it twice.`,
      ),
  ]);
}

/** The start of the list is not lost, nor what a step had it skip. */
function lostShareOf(due: PlayedItem[], skipped: Span[][], isPaused: boolean): number {
  const counts = due.map(({ file: { pieces, frames } }, i) => {
    const found = new Set(pieces.flatMap(({ arrivals }) => arrivals.map(({ index }) => index)));
    const [first, last] = [
      i === 0 && found.size > 0 ? Math.min(...found) : 0,
      isPaused && i === due.length - 1 ? Math.max(...found) : Infinity,
    ];
    const lost = frames.filter(
      (frame, k) => k >= first && k <= last && !found.has(k) && !overlaps(skipped[i]!, windowAt(frame)),
    );
    return { lost: lost.length, all: lost.length + found.size };
  });
  return sum(counts.map(({ lost }) => lost)) / sum(counts.map(({ all }) => all));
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
    const { due, asked, isPaused } = playOf(run);
    const faults = due.map(faultsOf);
    const [breaks, wasAsked] = [
      faults.flatMap((each) => each.breaks),
      ({ startFrame }: Break): boolean => isAsked(asked, startFrame),
    ];
    return {
      breaks,
      sounding: soundingSpansOf(due, breaks),
      dropouts: breaks.filter((each) => !wasAsked(each)).map(({ stretch }) => stretch),
      crackles: faults.flatMap(({ crackles }) => crackles).filter(({ frame = 0 }) => !isAsked(asked, frame)),
      lostShare: lostShareOf(
        due,
        faults.map((each) => each.breaks.filter(wasAsked).map(({ missed }) => missed)),
        isPaused,
      ),
    };
  });
  return {
    figure: 'firstSoundMs',
    readings: (runs) => ({ runs: runs.map((run) => ({ clicks: [], plays: [playOf(run).reading] })) }),
    figures(runs) {
      const [read, judged] = [runs.map(playOf), runs.map(judgedOf)];
      const films = (scenario.video ? runs : []).map((run) => {
        const parts = partsOf(playOf(run).first);
        return { film: run.film, parts, frames: framesOfFilm(run.film, parts) };
      });
      const each = judged.map(({ dropouts, crackles }, i) => ({
        clicks: [],
        plays: [read[i]!.reading],
        frames: films[i]?.frames,
        dropouts,
        crackles,
      }));
      const levelDb = medianOrNull(
        read.map(
          ({
            first: {
              played: [piece],
            },
          }) => piece?.copy.levelDb(piece.output),
        ),
      );
      return {
        ...faultCounts(each),
        error: present(runs.map((run, i) => brokenPause(run, judged[i]!.sounding, output)))[0] ?? null,
        ...(scenario.video && filmFigures(films)),
        runs: each,
        lostPercent: round(100 * mean(judged.map(({ lostShare }) => lostShare))),
        warnings: [...warningsOf(read), ...tooQuiet(levelDb, 'a file at a usual level')],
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
        ) ?? never('OUTPUT_UNRECOGNIZED', 'sound came out, but none of it was that')
      );
    },
  };
}
