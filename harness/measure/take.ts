import { mkdirSync } from 'node:fs';
import path from 'node:path';
import { hearRun } from '../analysis/echoes.js';
import { Matcher } from '../analysis/matcher.js';
import { checkPage } from '../browser/health.js';
import { type LatencyError, type Problem, toProblem, type Warning } from '../common/errors.js';
import { replaceFile, replaceJson, unwritable } from '../common/files.js';
import { medianOrNull, present, round } from '../common/numbers.js';
import { seededRandom } from '../common/random.js';
import { framesToMs } from '../common/time.js';
import type { Streams } from '../pipelines/pipeline.js';
import { BusReader, BusWriter } from '../recording/bus.js';
import {
  type Baseline,
  type Observations,
  type RecordedRun,
  type Recording,
  RECORDING_FILES,
  type Train,
} from '../recording/format.js';
import { lastChangeMs, type Scenario, withoutStepValues } from '../scenario/scenario.js';
import { planTrain } from '../signal/train.js';
import { decodeWav, encodeWav } from '../signal/wav.js';
import { Clicker } from './clicker.js';
import { startCpuMeter } from './cpu-meter.js';
import { shortestRunMs, stillRecoveringMs } from './duration.js';
import { Retakes } from './retakes.js';
import { declaredLatencyMs, spacingFor } from './spacing.js';
import type { Station } from './station.js';
import { traceConfigOf, Tracer } from './tracer.js';

/** Between trains the spacing adapts and the pages are checked. */
const MAX_TRAIN_MS = 10_000;
const PILOT_ROUNDS = 4;
const SAME_BOUND_MS = 3;

export type Progress = (text: string) => void;

/** A recording while it is being made: the one measuring path behind scenarios, the fixture and `doctor`. */
export class Take {
  /** The median end-to-end latency of each run that had a reading. */
  readonly runMediansMs: number[] = [];
  readonly #runs: RecordedRun[] = [];
  readonly #matcher: Matcher;
  readonly #writer: BusWriter;
  readonly #reader: BusReader;
  readonly #clicker: Clicker;
  readonly #tracer: Tracer;
  readonly #retakes: Retakes;
  #latencyMs: number | undefined;

  constructor(
    private readonly station: Station,
    private readonly scenario: Scenario,
    sound: Float32Array,
    private readonly dir: string,
    private readonly progress: Progress,
  ) {
    try {
      mkdirSync(dir, { recursive: true });
    } catch (error) {
      throw unwritable(dir, error);
    }
    const wav = encodeWav(sound);
    replaceFile(path.join(dir, RECORDING_FILES.sound), wav);
    // As it will be read back, so that judging later hears exactly what we hear now.
    this.#matcher = new Matcher(decodeWav(wav)[0]!);
    this.#writer = new BusWriter(path.join(dir, RECORDING_FILES.bus));
    this.#reader = new BusReader(path.join(dir, RECORDING_FILES.bus));
    this.#clicker = new Clicker(station.rig, station.faults, this.#writer, this.#reader, this.#matcher);
    this.#tracer = new Tracer(station.browser, traceConfigOf(scenario), dir);
    this.#retakes = new Retakes(scenario.retakeS);
  }

  /** More runs would add nothing: no click has ever come back, or a run was not of the right pipeline. */
  get isHopeless(): boolean {
    return this.#runs.length > 0 && (this.#latencyMs === undefined || this.#runs.some(({ problem }) => problem));
  }

  startTracing(): Promise<void> {
    return this.#tracer.start();
  }

  /** Adds one run. `plannedRuns` is only for the progress line. */
  async recordRun(open: () => Promise<Streams>, plannedRuns: number): Promise<void> {
    for (;;) {
      await this.#tracer.rollIfLong();
      const startMs = performance.now();
      const run = await this.#attempt(open);
      const lengthMs = performance.now() - startMs;

      const clicks = hearRun(run, this.#reader, this.#matcher).filter(({ pilot }) => !pilot);
      const lagsMs = present(clicks.map(({ pair }) => pair && round(pair.lagMs)));
      const medianMs = medianOrNull(lagsMs);
      // A busy host explains neither silence throughout nor a wrong pipeline.
      const isBroken = this.#latencyMs === undefined || run.problem;
      if (!isBroken && this.#retakes.setsAside({ stolenPercent: run.stolenPercent, lengthMs, medianMs })) {
        this.progress(`taking a run again: the machine's host took ${run.stolenPercent}% of the time`);
        continue;
      }
      this.#runs.push(run);
      if (medianMs !== null) this.runMediansMs.push(round(medianMs));
      const reading = medianMs === null ? 'no echo' : `${medianMs.toFixed(1)} ms end to end`;
      return this.progress(
        `run ${this.#runs.length}/${plannedRuns}: ${reading}, ${lagsMs.length} of ${clicks.length} clicks`,
      );
    }
  }

  /** Ends the trace and writes the manifest, whatever has failed. */
  async finish(extras: {
    warnings: Warning[];
    failure?: Problem;
    baseline?: Baseline;
    armedEarlier?: boolean;
  }): Promise<void> {
    const { rig, environment, pageLog, faults } = this.station;
    rig.recorder.listen(undefined);
    let { failure } = extras;
    try {
      this.#reader.close();
      this.#writer.close();
      // After a fault the browser may not answer, and the trace would not be judged anyway.
      if (!failure) await faults.race(this.#tracer.stop());
    } catch (error) {
      failure ??= toProblem(error);
    }
    const pageErrors = [...pageLog.errors].map((message) => ({
      code: 'PAGE_ERROR',
      message: `The page threw: ${message}`,
    }));
    const recording: Recording = {
      formatVersion: 1,
      scenario: withoutStepValues(this.scenario),
      environment,
      traces: this.#tracer.files,
      armedEarlier: extras.armedEarlier ?? false,
      runs: this.#runs,
      warnings: [...extras.warnings, ...this.#retakes.warnings, ...pageErrors],
      pageLog: pageLog.lines,
      baseline: extras.baseline,
      failure,
    };
    replaceJson(path.join(this.dir, RECORDING_FILES.manifest), recording);
  }

  async #attempt(open: () => Promise<Streams>): Promise<RecordedRun> {
    const { faults, rig } = this.station;
    // A stream that slips as it opens stays late, so the host's share counts from here.
    const readCpu = startCpuMeter();
    const streams = await faults.race(open());
    await faults.race(this.station.checkAudioService());
    rig.recorder.listen((chunk) => {
      try {
        this.#writer.append(chunk);
      } catch (error) {
        faults.report(error as LatencyError);
      }
    });
    const played = await this.#click(streams);
    const stolenPercent = Math.max(played.stolenPercent, readCpu().stolenPercent);
    rig.recorder.listen(undefined);
    const run = { ...(await faults.race(streams.observe())), ...played, stolenPercent };
    await faults.race(streams.close());
    return run;
  }

  async #click(streams: Streams): Promise<Omit<RecordedRun, keyof Observations>> {
    const { signal, durationS } = this.scenario;
    const clickMs = framesToMs(this.#matcher.click.length);
    const random = seededRandom(signal.seed, this.#runs.length);
    const trains = await this.#pilot(streams);
    let latencyMs = this.#latencyMs ?? 0;
    const { unevennessMs } = spacingFor(this.scenario, latencyMs, clickMs);

    const readCpu = startCpuMeter();
    this.#clicker.stallMs = 0;
    await this.station.faults.race(streams.begin());
    const startFrame = this.#writer.frames;
    const changeMs = lastChangeMs(this.scenario);
    const minMs = shortestRunMs(this.scenario);
    let excessMs = 0;
    let clicksLeft = durationS === undefined ? signal.clicks : 0;
    let leftMs = minMs;
    // With no echo ever, the spacing is unknown; a short train then only gives the diagnosis something to count.
    if (this.#latencyMs === undefined) [clicksLeft, leftMs] = [Math.min(signal.clicks, 3), 0];
    while (clicksLeft > 0 || leftMs > 0) {
      const spacing = spacingFor(this.scenario, latencyMs, clickMs);
      const byCount = planTrain(Math.max(1, clicksLeft), MAX_TRAIN_MS, spacing, random);
      const byTime = planTrain(Infinity, Math.min(leftMs, MAX_TRAIN_MS), spacing, random);
      const train = await this.#clicker.train(byTime.length > byCount.length ? byTime : byCount, spacing.minGapMs);
      trains.push(train);
      await this.#checkHealth(streams);
      clicksLeft -= train.clickFrames.length;
      if (clicksLeft <= 0 && leftMs <= 0) break;

      const heard = hearRun({ trains: [train], unevennessMs }, this.#reader, this.#matcher);
      const lagMs = heard.findLast(({ pair }) => pair)?.pair!.lagMs;
      // A short train may give no reading by itself.
      excessMs = lagMs === undefined ? excessMs : lagMs - this.#latencyMs!;
      const elapsedMs = framesToMs(this.#writer.frames - startFrame);
      if (leftMs > 0) leftMs = minMs - elapsedMs;
      if (leftMs <= 0) leftMs = stillRecoveringMs(this.scenario, elapsedMs, excessMs);
      latencyMs = Math.max(
        latencyMs,
        ...present(heard.map(({ pair }) => (pair?.overtaken || changeMs === undefined ? pair?.lagMs : 0))),
      );
      if (durationS)
        this.progress(`${Math.round(elapsedMs / 1000)} of ${durationS} s: ${lagMs?.toFixed(1) ?? 'no'} ms`);
    }
    return { trains, unevennessMs, ...readCpu(), stallMs: round(this.#clicker.stallMs, 1) };
  }

  /** Finds this run's latency. If no pilot comes back, the last run's still stands. */
  async #pilot(streams: Streams): Promise<Train[]> {
    const trains: Train[] = [];
    let tightestMs = Infinity;
    for (let attempt = 0; attempt < PILOT_ROUNDS; attempt++) {
      const { train, boundMs = Infinity } = await this.#clicker.pilot(
        this.#latencyMs ?? declaredLatencyMs(this.scenario),
      );
      trains.push(train);
      await this.#checkHealth(streams);
      // A bound from several pilots may be far too wide, and would slow the whole run. Seen twice, it is the latency.
      const isExact = train.clickFrames.length === 1 || Math.abs(boundMs - tightestMs) < SAME_BOUND_MS;
      tightestMs = Math.min(tightestMs, boundMs);
      if (boundMs === Infinity || isExact) break;
    }
    if (Number.isFinite(tightestMs)) this.#latencyMs = tightestMs;
    return trains;
  }

  async #checkHealth({ pages }: Streams): Promise<void> {
    await this.station.faults.race(Promise.all([this.station.checkAudioService(), ...pages.map(checkPage)]));
  }
}
