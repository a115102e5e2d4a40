import { mean } from 'simple-statistics';
import { type ErrorCode, problem, type Problem } from '../../../common/errors.js';
import { LIMITS } from '../../../common/limits.js';
import { lastOf } from '../../../common/lists.js';
import { clamped, medianOrNull, present, round } from '../../../common/numbers.js';
import { type Frames, framesToMs, msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { type Warning, warning } from '../../../common/warnings.js';
import { BLOCK_FRAMES } from '../../../dsp/level.js';
import {
  confinedTo,
  lengthOf,
  readerOfSamples,
  type ReadSamples,
  type Span,
  spanOf,
  widened,
} from '../../../dsp/samples.js';
import { flattened, isPlain, loudStepPowerOf } from '../../../listening/compare.js';
import { Copy, without } from '../../../listening/copy.js';
import { cracklesOf } from '../../../listening/crackles.js';
import { type Edge, endOfFirstGap, endOfGap, findDropouts, type Passage, startOfGap } from '../../../listening/gaps.js';
import { firstSoundIn, fragmentBefore } from '../../../listening/pieces.js';
import { wrongSpeed } from '../../../listening/speed.js';
import { HOP_FRAMES, LEAST_GAP_MS, NEAR_LAG_MS, WINDOW_FRAMES } from '../../../listening/thresholds.js';
import type { Reading, RunReadings, Stretch } from '../../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../../readings/reader.js';
import { faultCounts, tooQuiet } from '../../../readings/tally.js';
import { earliestFrameOf, lastStepOf, type Mark } from '../../../recording/marks.js';
import { phrasesIn } from '../../moments/read/clipping.js';
import { filmFigures, framesOfFilm } from './film.js';
import { type FollowedFile, followFile } from './follow-file.js';

/** A file's very start that is this far before the step is still the step's doing: a busy page's clock can slip so. */
const SLIP_FRAMES = msToFrames(30);
const UNHEARD = 'the sound never came out';
const EARLY = 'the sound was already playing at the last step; make the step that starts it the last';

/** A piece with its edges in the file. Between `lastGoneFrame` and its start, the file is too quiet to show either. */
type Played = Passage & Edge;

function playedOf({ pieces, doubles, input }: FollowedFile, speaker: ReadSamples, onsetFrame: Frames): Played[] {
  const output = without(doubles, speaker);
  const played = pieces.map((copy, i): Played => {
    const { startFrame, endFrame } = copy.span;
    const nextFrame = (pieces[i + 1]?.outSpan.startFrame ?? Infinity) - copy.lagFramesAt(startFrame);
    // A shape is judged a little ahead, so its start is looked for well short of the next piece.
    const ownFrames = Math.min(endFrame, nextFrame) - HOP_FRAMES - startFrame;
    const head = spanOf(
      Math.max(onsetFrame, startFrame - 3 * WINDOW_FRAMES),
      startFrame + clamped(ownFrames, HOP_FRAMES, WINDOW_FRAMES + HOP_FRAMES),
    );
    // A window at an end is only partly there, and may have matched a little beside its place.
    const whole = copy.keeping(({ confidence }) => confidence >= copy.confidence / 2);
    const path = whole.pathAt(startFrame, output);
    // A short clip is no gap, and shows only by its level.
    const slipMs = Math.max(...whole.near(startFrame, 3).map(({ lagMs }) => Math.abs(lagMs - path.lagMs)));
    const edge = endOfGap(path, head, isPlain(path) ? Math.round(slipMs) : NEAR_LAG_MS) ?? endOfFirstGap(path, head);
    // The foot of a fade rounds to nothing.
    const firstOutFrame = edge.lastGoneFrame > onsetFrame + BLOCK_FRAMES / 2 ? edge.firstOutFrame : onsetFrame;
    const tail = spanOf(Math.max(firstOutFrame, endFrame - WINDOW_FRAMES - HOP_FRAMES), endFrame + WINDOW_FRAMES);
    return {
      ...edge,
      firstOutFrame,
      copy: whole,
      input,
      output,
      ...spanOf(firstOutFrame, Math.max(endFrame - WINDOW_FRAMES, startOfGap(whole.pathAt(endFrame, output), tail))),
    };
  });
  // Where the next piece follows at once, its start shows this one's end best.
  const joined = played.map((piece, i) => {
    const next = played[i + 1];
    if (!next) return piece;
    const endFrame = next.startFrame + next.copy.lagFramesAt(next.startFrame) - piece.copy.lagFramesAt(piece.endFrame);
    return endFrame < piece.endFrame + 3 * BLOCK_FRAMES && endFrame > piece.startFrame ? { ...piece, endFrame } : piece;
  });
  return joined.flatMap((piece, i) => (i === 0 ? withFragment(piece, onsetFrame) : piece));
}

/** The first piece, after what came out before an underrun cut into it. */
function withFragment(piece: Played, onsetFrame: Frames): Played[] {
  const { copy, output, startFrame } = piece;
  const fragment = startFrame > onsetFrame && fragmentBefore(copy.pathAt(startFrame, output), startFrame);
  if (!fragment || fragment.startFrame >= startFrame) return [piece];
  const frame = fragment.startFrame > onsetFrame + BLOCK_FRAMES / 2 ? fragment.startFrame : onsetFrame;
  const begun = { ...piece, startFrame: frame, firstOutFrame: frame, lastGoneFrame: frame };
  if (fragment.lagFrames === copy.lagFramesAt(startFrame)) return [begun];
  const arrival = { ...copy.arrivals[0]!, lagMs: framesToMs(fragment.lagFrames) };
  return [{ ...begun, endFrame: startFrame, copy: new Copy(copy.input, copy.frames, [arrival]) }, piece];
}

/** Each hole in a piece; and each stall, skip or restart, which is as long as the change of lag that it leaves. */
function faultsOf(
  played: Played[],
  { originFrame, doubles }: FollowedFile,
  loudPower: number,
): Required<Pick<RunReadings, 'dropouts' | 'crackles'>> {
  const found = played.map((piece, i) => {
    const { copy, endFrame } = piece;
    const placed = ({ startFrame }: Span, frames: Frames): Stretch => ({
      atMs: round(framesToMs(startFrame - originFrame), 0),
      lengthMs: round(framesToMs(frames), 0),
      frame: startFrame + copy.lagFramesAt(startFrame),
    });
    const inside = { ...piece, ...widened(piece, -2 * BLOCK_FRAMES) };
    const holes = findDropouts(inside, loudPower);
    const jumpFrames = Math.abs((played[i + 1]?.copy.lagFramesAt(-Infinity) ?? NaN) - copy.lagFramesAt(endFrame));
    return {
      dropouts: [
        ...holes.map((hole) => placed(hole, lengthOf([hole]))),
        ...(jumpFrames >= msToFrames(LEAST_GAP_MS) ? [placed(spanOf(endFrame, endFrame), jumpFrames)] : []),
      ],
      crackles: cracklesOf(inside, holes, doubles).map((click) => placed(click, lengthOf([click]))),
    };
  });
  return { dropouts: found.flatMap(({ dropouts }) => dropouts), crackles: found.flatMap(({ crackles }) => crackles) };
}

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

function warningsOf(plays: { file: FollowedFile; played: Played[] }[], name = ''): Warning[] {
  const files = plays.map(({ file }) => file);
  const [stoppedFrames] = plays.flatMap(({ file: { frames, originFrame }, played }) =>
    played.length > 0 && played.at(-1)!.endFrame < frames.at(-1)! ? played.at(-1)!.endFrame - originFrame : [],
  );
  const [apartMs] = files.flatMap(({ pieces, doubles }) =>
    doubles.map(({ arrivals: [own] }) => Math.abs(own!.lagMs - pieces[0]!.arrivals[0]!.lagMs)),
  );
  return present([
    stoppedFrames === undefined
      ? undefined
      : warning(
          'SOUND_STOPPED',
          `The sound stopped ${round(framesToMs(stoppedFrames) / 1000, 1)} s into ${name}, and had not gone on after ${LIMITS.openingS} s.`,
        ),
    apartMs === undefined
      ? undefined
      : warning(
          'PLAYS_TWICE',
          `${name} plays twice at once, ${round(apartMs, 0)} ms apart. The first copy was timed. Look for a handler that starts it twice.`,
        ),
  ]);
}

export function readPlays({ scenario, bus, sound }: ReaderSources): Reader {
  const [samples, output] = [sound(), bus.lane('speaker')];
  const onset = phrasesIn(readerOfSamples(samples), spanOf(0, samples.length))[0]?.startFrame ?? 0;
  const playOf = oncePerRun((run) => {
    const { marks, endFrame } = lastOf(run.trains);
    const step = lastStepOf(run) ?? marks[0];
    const file = followFile(samples, output, spanOf(step.frame, endFrame));
    const played = playedOf(file, output, file.originFrame + onset);
    return {
      file,
      played,
      reading: startOf(played[0], step, file.originFrame + onset),
      span: spanOf(step.frame, endFrame),
    };
  });
  const lostShareOf = ({ pieces, frames }: FollowedFile): number => {
    const found = new Set(pieces.flatMap(({ arrivals }) => arrivals.map(({ index }) => index)));
    return found.size === 0 ? 1 : 1 - found.size / (frames.length - Math.min(...found));
  };
  return {
    figure: 'firstSoundMs',
    readings: (runs) => ({ runs: runs.map((run) => ({ clicks: [], plays: [playOf(run).reading] })) }),
    figures(runs) {
      const [read, loudPower] = [
        runs.map(playOf),
        loudStepPowerOf(flattened(readerOfSamples(samples), 0, samples.length)),
      ];
      const films = (scenario.video ? read : []).map(({ file: { originFrame }, played }, i) => {
        const parts = played.map(({ startFrame, endFrame, copy }) => ({
          ...spanOf(startFrame - originFrame, endFrame - originFrame),
          outFrameOf: (frame: Frames) => originFrame + frame + copy.lagFramesAt(originFrame + frame),
        }));
        return { film: runs[i]!.film, parts, frames: framesOfFilm(runs[i]!.film, parts) };
      });
      const each = read.map(({ file, played, reading }, i) => ({
        clicks: [],
        plays: [reading],
        frames: films[i]?.frames,
        ...faultsOf(played, file, loudPower),
      }));
      const levelDb = medianOrNull(read.map(({ played: [first] }) => first?.copy.levelDb(first.output)));
      return {
        ...faultCounts(each),
        ...(scenario.video && filmFigures(films)),
        runs: each,
        lostPercent: round(100 * mean(read.map(({ file }) => lostShareOf(file)))),
        warnings: [...warningsOf(read, scenario.plays), ...tooQuiet(levelDb, 'a file at a usual level')],
      };
    },
    whyNothing([run]) {
      const { file, reading, span } = playOf(run);
      if (reading.reason !== UNHEARD)
        return problem('TOO_FEW_READINGS', `There is no start to time: ${reading.reason}.`, '');
      const never = (code: ErrorCode, cause: string): Problem =>
        problem(
          code,
          `${scenario.plays} was never played: ${cause}.`,
          'Add the steps that start it, and check that `plays` names the sound that the app plays.',
        );
      const firstFrame = firstSoundIn(output, span);
      if (firstFrame === undefined) return never('OUTPUT_SILENT', `the output stayed silent for ${LIMITS.openingS} s`);
      const originFrame = firstFrame - onset - HOP_FRAMES;
      const frames = file.frames.map((frame) => frame - file.originFrame + originFrame);
      return (
        wrongSpeed(
          { input: readerOfSamples(samples, originFrame), output: confinedTo(output, span) },
          frames,
          3 * SAMPLE_RATE_HZ,
        ) ?? never('OUTPUT_UNRECOGNIZED', 'sound came out, but none of it was that')
      );
    },
  };
}
