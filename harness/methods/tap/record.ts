import path from 'node:path';
import { bundled } from '../../common/bundle.js';
import { PACKAGE_ROOT } from '../../common/files.js';
import { present } from '../../common/numbers.js';
import { type Random, seededRandom } from '../../common/random.js';
import { msToFrames } from '../../common/time.js';
import { readTap, type Tapped, writeTap } from '../../recording/tap.js';
import type { Scenario } from '../../scenario/scenario.js';
import type { Sound } from '../../signal/convert.js';
import { loadSignal } from '../../signal/sound.js';
import { planTrain, renderTrain } from '../../signal/train.js';
import type { TapReport } from '../../targets/in-page/tap.bundle.js';
import { askFrames } from '../../targets/page-scripts.js';
import type { Method, OpenRun, Played } from '../method.js';
import { readTapped } from './read/reader.js';
import { isSuppressed } from './read/take.js';

const WIRING_TIMEOUT_MS = 3000;
/** Streams drop their first buffers. */
const LEAD_IN_MS = 150;
const LONGEST_MS = 10_000;
const USUAL_MS = { click: 450, speech: 1500, noise: 500 };
const SPACING = { minGapMs: 95, unevennessMs: 8 };
/** The first tail covers most graphs. A slow one, or one that is still loading a model, gets another try with the second. */
const TAILS_MS = [250, 2200];

/** Plays a short signal while the page's graph is recorded, node by node. */
export class Tap implements Method {
  readonly name = 'tap';
  readonly #random: Random;

  constructor(
    private readonly scenario: Scenario,
    private signal: Sound,
  ) {
    this.#random = seededRandom(scenario.signal.seed);
  }

  async play(run: OpenRun): Promise<Played> {
    const { bus, streams, dir, index } = run;
    const ask = <T>(method: string, ...values: unknown[]): Promise<T[]> =>
      askFrames<T>(present([streams.tab]), 'tap', method, ...values);
    const deadlineMs = performance.now() + WIRING_TIMEOUT_MS;
    while (!(await ask<boolean>('start', bundled('tap-worklet'))).includes(true) && performance.now() < deadlineMs)
      await bus.poll();
    await bus.waitFor(bus.frames + msToFrames(LEAD_IN_MS));
    await run.begin();

    const tap: Tapped = { takes: [], file: `tap-${index + 1}.f32.gz` };
    let isHopeless = false;
    const train = await bus.train(false, async () => {
      const startFrames: number[] = [];
      for (let tries = 0; tries < TAILS_MS.length; tries++) {
        const sound = this.#sound(tries);
        startFrames.push(await bus.feed(sound));
        await bus.waitFor(startFrames.at(-1)! + sound.length + msToFrames(TAILS_MS[tries]!));
        await run.check();
        store(dir, tap, await ask<TapReport>('report'));
        const { graphs, isCutShort } = readTapped(dir, tap, this.scenario);
        isHopeless = graphs.length === 0;
        if (
          this.signal.kind === 'click' &&
          readTap(dir, tap).some((samples, i) => isSuppressed(tap.takes[i]!, samples))
        ) {
          run.progress('a node removes the clicks, so the tap plays speech');
          this.signal = await loadSignal(path.join(PACKAGE_ROOT, 'signals/speech.flac'));
          await ask('stop');
          await ask('start', bundled('tap-worklet'));
          tries = -1;
        } else if (!isCutShort) break;
      }
      return startFrames;
    });
    await ask('stop');
    return { trains: [train], unevennessMs: SPACING.unevennessMs, tap, isHopeless };
  }

  /** No two tries play the same, which would match each other. */
  #sound(tries: number): Float32Array {
    const { samples, kind } = this.signal;
    const lengthMs = Math.min(LONGEST_MS, 1000 * (this.scenario.durationS ?? 0) || USUAL_MS[kind]);
    if (kind === 'click') {
      const spacing = { ...SPACING, minGapMs: Math.max(SPACING.minGapMs, samples.length / msToFrames(1)) };
      return renderTrain(samples, planTrain(Infinity, Math.max(lengthMs, 3 * spacing.minGapMs), spacing, this.#random));
    }
    const from = tries * Math.max(0, Math.min(msToFrames(lengthMs), samples.length - msToFrames(lengthMs)));
    return samples.subarray(from, from + msToFrames(lengthMs));
  }
}

/** Each frame of the page numbers its own contexts. */
function store(dir: string, tap: Tapped, reports: TapReport[]): void {
  const takes = reports.flatMap((report, frame) =>
    report.takes.map((take) => ({ ...take, context: take.context * reports.length + frame })),
  );
  tap.takes = takes.map(({ context, sampleRateHz, ports, frames }) => ({ context, sampleRateHz, ports, frames }));
  tap.obstacle = (reports.find((report) => report.takes.length > 0) ?? reports.find((report) => report.obstacle))
    ?.obstacle;
  writeTap(dir, tap, Buffer.concat(takes.flatMap(({ samples }) => samples.map((text) => Buffer.from(text, 'base64')))));
}
