import { mkdirSync } from 'node:fs';
import path from 'node:path';
import { readerOf } from '../analysis/readers.js';
import { startCpuMeter } from '../common/cpu-meter.js';
import { toProblem } from '../common/errors.js';
import type { Faults } from '../common/faults.js';
import { replaceFile, replaceJson, unwritable } from '../common/files.js';
import { nonEmpty } from '../common/lists.js';
import { medianOrNull, present } from '../common/numbers.js';
import { monotonicMs } from '../common/time.js';
import { warning } from '../common/warnings.js';
import { FIGURES } from '../figures/figures.js';
import { declaredMarks } from '../methods/declared.js';
import { LiveBus } from '../methods/live-bus.js';
import type { Method, OpenRun, Played } from '../methods/method.js';
import { StartSignal } from '../methods/moments/start-signal.js';
import type { OpenPath } from '../paths/relay.js';
import type { Probe } from '../probes/probe.js';
import { mediansByRun, readingsOf } from '../readings/measurement.js';
import type { Reader } from '../readings/reader.js';
import { lostServerIn } from '../readings/silence.js';
import { type Cut, type RecordedRun, type Recording, RECORDING_FILES } from '../recording/format.js';
import type { MethodName } from '../recording/methods.js';
import type { Observations } from '../recording/observations.js';
import { definitionOf, portable } from '../scenario/portable.js';
import type { Scenario } from '../scenario/scenario.js';
import { encodeWav } from '../signal/wav.js';
import type { Opening, Target } from '../targets/target.js';
import { playCut, wayToProve } from './cuts.js';
import { During } from './during.js';
import { Retakes } from './retakes.js';

export type Progress = (text: string) => void;

/** One thing to measure, as a choice for each seam. */
export interface Subject {
  scenario: Scenario;
  /** Its recording's folder. */
  dir: string;
  target: Target;
  method: Method;
  /** The methods whose recordings lie in this one's folder. */
  parts: MethodName[];
  probes: Probe[];
  path: OpenPath;
  progress: Progress;
}

/** Records the runs of one subject: it opens, plays, observes and closes. */
export class RunRecorder {
  /** The main figure's median in each run that had a reading. */
  mediansMs: number[] = [];
  /** More runs would add nothing: no sound comes out, or a run was not of the right pipeline. */
  isHopeless = false;
  readonly #runs: RecordedRun[] = [];
  readonly #bus: LiveBus;
  readonly #reader: Reader;
  readonly #retakes: Retakes;
  #rehearsedCut: Cut | undefined;

  constructor(
    readonly subject: Subject,
    private readonly faults: Faults,
  ) {
    const { scenario, dir, target, method } = subject;
    try {
      mkdirSync(dir, { recursive: true });
    } catch (error) {
      throw unwritable(dir, error);
    }
    if (method.sound) replaceFile(path.join(dir, RECORDING_FILES.sound), encodeWav(method.sound));
    this.#bus = new LiveBus(target.rig, faults, dir);
    this.#reader = readerOf(method.name, scenario, dir, this.#bus.reader);
    this.#retakes = new Retakes(scenario.retakeS);
  }

  /** Adds one run. `plannedRuns` is only for the progress line. */
  async recordRun(plannedRuns: number): Promise<void> {
    const { probes, progress } = this.subject;
    const { figure } = this.#reader;
    for (;;) {
      for (const probe of probes) await probe.prepare?.(this.subject.target);
      const startMs = performance.now();
      const start = new StartSignal(this.#bus, this.subject.scenario);
      const during = new During(this.subject.scenario.during ?? [], this.#bus);
      const { isHopeless, isRehearsal, stepError, ...run } = await this.#attempt(start, during).finally(() => {
        start.stop();
        void during.end();
      });
      // What was measured until then is kept.
      if (stepError && !isRehearsal && !isHopeless) {
        this.#runs.push(run);
        throw stepError;
      }
      if (isRehearsal) {
        this.#rehearsedCut ??= run.cut;
        continue;
      }
      if (this.#runs.length === 0) run.cut ??= this.#rehearsedCut;
      const lengthMs = performance.now() - startMs;

      const { runs } = this.#reader.readings(nonEmpty([...this.#runs, run]));
      const readings = readingsOf(runs.at(-1)!).filter((reading) => reading[figure] !== undefined);
      const readMs = present(readings.map((reading) => reading[figure]));
      const medianMs = medianOrNull(readMs);
      // A busy host explains neither silence throughout nor a wrong pipeline.
      const isBroken = isHopeless || run.problem !== undefined;
      if (!isBroken && this.#retakes.setsAside({ stolenPercent: run.stolenPercent, lengthMs, medianMs })) {
        progress(`taking a run again: the machine's host took ${run.stolenPercent}% of the time`);
        continue;
      }
      this.#runs.push(run);
      this.mediansMs = mediansByRun(runs, figure);
      this.isHopeless =
        isBroken ||
        lostServerIn(run, readings, figure) !== undefined ||
        (this.mediansMs.length === 0 && this.#runs.length > 1);
      const shown =
        medianMs === null ? 'no reading' : `${medianMs.toFixed(1)} ms ${FIGURES[figure].label.toLowerCase()}`;
      return progress(`run ${this.#runs.length}/${plannedRuns}: ${shown}, ${readMs.length} of ${readings.length} read`);
    }
  }

  /** Ends the probes and writes the manifest, whatever has failed. */
  async finish(extras: Pick<Recording, 'warnings' | 'failure' | 'baseline' | 'armedEarlier'>): Promise<void> {
    const { scenario, dir, target, method, parts, probes } = this.subject;
    const stored = portable(scenario);
    const recording: Recording = {
      formatVersion: 2,
      scenario: method.sound ? { ...stored, signal: { ...stored.signal, source: RECORDING_FILES.sound } } : stored,
      definition: definitionOf(scenario),
      environment: target.environment,
      method: method.name,
      lanes: this.#bus.lanes,
      parts,
      traces: [],
      runs: this.#runs,
      pageLog: target.log.lines,
      ...extras,
      warnings: [
        ...extras.warnings,
        ...this.#retakes.warnings,
        ...[...target.log.errors].map((message) => warning('PAGE_ERROR', `The page threw: ${message}`)),
      ],
    };
    try {
      for (const probe of probes) probe.stop?.();
      this.#bus.close();
      // After a fault the target may not answer.
      for (const probe of recording.failure ? [] : probes)
        Object.assign(recording, await this.faults.race(Promise.resolve(probe.finish?.())));
    } catch (error) {
      recording.failure ??= toProblem(error);
    }
    replaceJson(path.join(dir, RECORDING_FILES.manifest), recording);
  }

  async #attempt(start: StartSignal, during: During): Promise<RecordedRun & Played & { stepError?: Error }> {
    const { scenario, target, method, probes, progress } = this.subject;
    const bus = this.#bus;
    const race = <T>(work: Promise<T>): Promise<T> => this.faults.race(work);
    const [index, openedFrame] = [this.#runs.length, bus.frames];
    // A stream that slips as it opens stays late, so the host's share counts from here.
    const readWholeCpu = startCpuMeter();
    const relay = await this.subject.path(index);
    const lastStep: Opening['lastStep'] = async (label, act) => {
      bus.resume();
      const sound = method.lead?.();
      if (sound) await start.begin(sound);
      bus.mark({ kind: 'step', label, ...(await act()) });
    };
    const streams = await race(target.open({ relay, lastStep }));
    const watches = present(await race(Promise.all(probes.map(async (probe) => probe.watch?.(streams, relay, bus)))));
    await race(streams.check());

    let readCpu = readWholeCpu;
    const begin = async (): Promise<void> => {
      readCpu = startCpuMeter();
      const atMs = monotonicMs();
      bus.mark(...declaredMarks(scenario, atMs));
      during.begin(streams, atMs);
      await race(Promise.all([streams.begin(), ...watches.map(async (watch) => watch.begin?.(atMs))]));
    };
    const isProven = this.#rehearsedCut ?? this.#runs.some(({ cut }) => cut);
    const open: OpenRun = {
      index,
      dir: this.subject.dir,
      bus,
      streams,
      canReopen: target.canReopen,
      unproven: isProven ? undefined : wayToProve(scenario, await race(streams.traits())),
      openedFrame,
      start,
      lastStepFrame: () => during.lastFrame,
      begin,
      check: () => race(streams.check()),
      progress,
    };
    bus.resume();
    const played = await race(method.play(open));
    const stepError = await race(during.end());
    for (const watch of played.isHopeless ? [] : watches) await watch.afterPlay?.();
    const timeline = bus.pause();
    const { cpuPercent, stolenPercent } = readCpu();

    let seen: Observations = { settings: [] };
    for (const watch of watches) if (watch.observe) seen = combined(seen, await race(watch.observe()));
    seen = combined(seen, await race(streams.observe(seen)));
    const run = {
      ...seen,
      ...played,
      ...timeline,
      warnings: [...(seen.warnings ?? []), ...(played.warnings ?? [])],
      cpuPercent,
      stolenPercent: Math.max(stolenPercent, readWholeCpu().stolenPercent),
    };
    const of =
      isProven || played.isHopeless || seen.problem || stepError ? undefined : wayToProve(scenario, seen.traits);
    const cut = of && (await race(playCut(method, open, of, relay)));
    await race(streams.close());
    return { ...run, cut, stepError };
  }
}

function combined(first: Observations, second: Partial<Observations>): Observations {
  return {
    ...first,
    ...second,
    settings: [...(second.settings ?? []), ...first.settings],
    warnings: [...(first.warnings ?? []), ...(second.warnings ?? [])],
    problem: first.problem ?? second.problem,
  };
}
