import { askFrames, bundled } from '../../../common/bundle.js';
import { present, round } from '../../../common/numbers.js';
import { type Random, seededRandom } from '../../../common/random.js';
import { msToFrames } from '../../../common/time.js';
import { samplesToMs } from '../../../recording/graph.js';
import type { Mark } from '../../../recording/marks.js';
import { splitTap, type Tapped, writeTap } from '../../../recording/tap.js';
import type { Scenario } from '../../../scenario/scenario.js';
import type { Session } from '../../session/session.js';
import type { Sound } from '../../../sound/signal/convert.js';
import { loadSignal, SPEECH_FILE } from '../../../sound/signal/sound.js';
import { planTrain, renderTrain } from '../../../sound/signal/train.js';
import type { Played, Run, RunCount, RunsSoFar, Script } from '../script.js';
import type { TapReport } from './page/tap.bundle.js';
import { readTapped, type TapReading } from '../../../judge/readers/tap/reader.js';
import { isSuppressed } from '../../../judge/readers/tap/take.js';

const WIRING_TIMEOUT_MS = 3000;
/** Streams drop their first buffers. */
const LEAD_IN_MS = 150;
const LONGEST_MS = 10_000;
const USUAL_MS = { click: 450, speech: 1500, noise: 500 };
const SPACING = { minGapMs: 95, unevennessMs: 8 };
/** The first tail covers most graphs. A slow one, or one that is still loading a model, gets another try with the second. */
const TAILS_MS = [250, 2200];
/** How many more tries make up for sounds that a skipped quantum spoilt. */
const SPARE_TRIES = 3;

interface Try {
  mark: Mark;
  tap: Tapped;
  bytes: Buffer;
  reading: TapReading;
  removesClicks: boolean;
}

/** Plays a short signal while the page's graph is recorded, node by node. */
export class Tap implements Script {
  readonly name = 'tap';
  readonly #random: Random;

  constructor(
    private readonly scenario: Scenario,
    private signal: Sound,
  ) {
    this.#random = seededRandom(scenario.signal.seed);
  }

  /** Takes a second run to show that the delay repeats, unless the first equals the baseline's. */
  ownRuns({ baseline, stores, canReopen }: RunsSoFar): RunCount {
    const storedMs = baseline?.graph && round(samplesToMs(baseline.graph.maxSamples, baseline.graph));
    const least = this.scenario.tap === 'only' ? this.scenario.runs : 1;
    const most = Math.max(least, !canReopen ? 1 : stores ? 3 : 2);
    return {
      planned: () => most,
      isDone: (runs, mediansMs) => runs >= most || (runs >= least && mediansMs.every((ms) => ms === storedMs)),
    };
  }

  async play(session: Session, run: Run): Promise<Played> {
    const deadlineMs = performance.now() + WIRING_TIMEOUT_MS;
    await session.watch(async () => (await startTap(run)) || performance.now() >= deadlineMs);
    await session.wait(LEAD_IN_MS);
    await run.begin();

    const tries: Try[] = [];
    const train = await session.train(false, async () => {
      tries.push(...(await this.#tries(session, run)));
      if (tries.at(-1)!.removesClicks) {
        run.progress('a node removes the clicks, so the tap plays speech');
        this.signal = await loadSignal(SPEECH_FILE);
        await ask(run, 'stop');
        await startTap(run);
        tries.push(...(await this.#tries(session, run)));
      }
      return tries.map(({ mark }) => mark);
    });
    await ask(run, 'stop');
    // Each report holds all since the tap started.
    const { tap, bytes, reading } = tries.at(-1)!;
    writeTap(session.dir, tap, bytes);
    return { trains: [train], unevennessMs: SPACING.unevennessMs, tap, isHopeless: reading.graphs.length === 0 };
  }

  /** Plays until more of the signal could not change the answer. */
  async #tries(session: Session, run: Run): Promise<Try[]> {
    const tries: Try[] = [];
    const tailsMs = [...TAILS_MS];
    for (const tailMs of tailsMs) {
      const mark = await session.microphone.play(this.#sound(tries.length), { kind: 'passage' });
      await session.waitFor(mark.endFrame + msToFrames(tailMs));
      await session.check();
      const { tap, bytes } = await collect(run);
      const samples = splitTap(tap.takes, bytes);
      const reading = readTapped(tap, samples, this.scenario);
      const removesClicks =
        this.signal.kind === 'click' && tap.takes.some((take, i) => isSuppressed(take, samples[i]!));
      tries.push({ mark, tap, bytes, reading, removesClicks });
      if (removesClicks || !reading.isCutShort) break;
      const isSpoilt = reading.skips.length > 0 && reading.graphs.length === 0;
      if (isSpoilt && tailsMs.length < TAILS_MS.length + SPARE_TRIES) tailsMs.push(tailMs);
    }
    return tries;
  }

  /** Each try plays a different sound, so that one try's output cannot match another's input. */
  #sound(tries: number): Float32Array {
    const { samples, kind } = this.signal;
    const lengthMs = Math.min(LONGEST_MS, 1000 * (this.scenario.durationS ?? 0) || USUAL_MS[kind]);
    if (kind === 'click') {
      const spacing = { ...SPACING, minGapMs: Math.max(SPACING.minGapMs, samples.length / msToFrames(1)) };
      return renderTrain(samples, planTrain(Infinity, Math.max(lengthMs, 3 * spacing.minGapMs), spacing, this.#random));
    }
    const from = Math.max(0, Math.min(tries * msToFrames(lengthMs), samples.length - msToFrames(lengthMs)));
    return samples.subarray(from, from + msToFrames(lengthMs));
  }
}

function ask<T>({ streams }: Run, method: string, ...values: unknown[]): Promise<T[]> {
  return askFrames<T>(present([streams.tab]), 'tap', method, ...values);
}

/** False while no frame has wired the microphone to a destination. */
async function startTap(run: Run): Promise<boolean> {
  return (await ask<boolean>(run, 'start', bundled('tap-worklet'))).includes(true);
}

async function collect(run: Run): Promise<Pick<Try, 'tap' | 'bytes'>> {
  const reports = await ask<TapReport>(run, 'report');
  // Each frame of the page numbers its own contexts.
  const takes = reports.flatMap((report, frame) =>
    report.takes.map((take) => ({ ...take, context: take.context * reports.length + frame })),
  );
  const isUnwired = takes.length === 0 && reports.some(({ hasMicrophone }) => hasMicrophone);
  return {
    tap: {
      takes: takes.map(({ context, sampleRateHz, ports, frames }) => ({ context, sampleRateHz, ports, frames })),
      file: `tap-${run.index + 1}.f32.gz`,
      obstacle:
        reports.find(({ obstacle }) => obstacle)?.obstacle ??
        (isUnwired ? "no connections lead from the microphone's node to a destination" : undefined),
    },
    bytes: Buffer.concat(takes.flatMap(({ samples }) => samples.map((text) => Buffer.from(text, 'base64')))),
  };
}
