import { mkdirSync } from 'node:fs';
import path from 'node:path';
import { readerOf } from '../../judge/analysis/readers.js';
import { toProblem } from '../../common/errors.js';
import type { Faults } from '../../common/faults.js';
import { replaceFile, replaceJson, unwritable } from '../../common/files.js';
import { nonEmpty } from '../../common/lists.js';
import { medianOrNull, present } from '../../common/numbers.js';
import { FIGURES } from '../../scenario/figures.js';
import { mediansByRun, readingsFor, type RunReadings } from '../../judge/readings/measurement.js';
import type { Reader } from '../../judge/readings/reader.js';
import { lostServerIn } from '../../judge/readings/silence.js';
import { BusReader } from '../../recording/bus.js';
import { type Cut, type RecordedRun, type Recording, RECORDING_FILES } from '../../recording/format.js';
import { Session } from '../session/session.js';
import { encodeWav } from '../../sound/signal/wav.js';
import { manifestOf } from './manifest.js';
import { Retakes } from './retakes.js';
import { RunOpening } from './run-opening.js';
import type { Subject } from './subject.js';

/** Takes the runs of one subject, and decides which of them count. */
export class RunRecorder {
  /** The main figure's median in each run that had a reading. */
  mediansMs: number[] = [];
  /** More runs would add nothing: no sound comes out, or a run was not of the right pipeline. */
  isHopeless = false;
  lastRunMs = 0;
  readonly #runs: RecordedRun[] = [];
  readonly #session: Session;
  readonly #reader: Reader;
  readonly #retakes: Retakes;
  #readings: RunReadings[] = [];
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
    this.#session = new Session(target.rig, faults, dir);
    this.#reader = readerOf(method.name, scenario, dir, this.#session.reader);
    this.#retakes = new Retakes(scenario.retakeS);
  }

  /** Adds one run. `plannedRuns` is only for the progress line. */
  async recordRun(plannedRuns: number): Promise<void> {
    const { probes, progress } = this.subject;
    const { figure } = this.#reader;
    for (;;) {
      for (const probe of probes) await probe.prepare?.(this.subject.target);
      const startMs = performance.now();
      const isProven = Boolean(this.#rehearsedCut) || this.#runs.some(({ cut }) => cut);
      const opening = new RunOpening(this.subject, this.#session, this.faults, { index: this.#runs.length, isProven });
      const { isHopeless, isRehearsal, stepError, ...run } = await opening.record();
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
      const lengthMs = (this.lastRunMs = performance.now() - startMs);

      const { runs } = this.#reader.readings(nonEmpty([...this.#runs, run]));
      const readings = readingsFor(runs.at(-1)!, figure).filter((reading) => reading[figure] !== undefined);
      const readMs = present(readings.map((reading) => reading[figure]));
      const medianMs = medianOrNull(readMs);
      // A busy host explains neither silence throughout nor a wrong pipeline.
      const isBroken = isHopeless || run.problem !== undefined;
      if (!isBroken && this.#retakes.setsAside({ stolenPercent: run.stolenPercent, lengthMs, medianMs })) {
        progress(`taking a run again: the machine's host took ${run.stolenPercent}% of the time`);
        continue;
      }
      this.#runs.push(run);
      [this.#readings, this.mediansMs] = [runs, mediansByRun(runs, figure)];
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
  async finish(extras: Pick<Recording, 'warnings' | 'failure' | 'baseline' | 'armedEarlier' | 'parts'>): Promise<void> {
    const { dir, method, probes } = this.subject;
    const warnings = [...extras.warnings, ...this.#retakes.warnings];
    const recording = manifestOf(this.subject, { ...extras, warnings, lanes: this.#session.lanes, runs: this.#runs });
    try {
      for (const probe of probes) probe.stop?.();
      this.#session.close();
      // After a fault the target may not answer.
      for (const probe of recording.failure ? [] : probes)
        Object.assign(recording, await this.faults.race(Promise.resolve(probe.finish?.())));
      if (!recording.failure && method.finish) {
        const bus = new BusReader(dir);
        Object.assign(recording, await method.finish(this.#readings, bus).finally(() => bus.close()));
      }
    } catch (error) {
      recording.failure ??= toProblem(error);
    }
    replaceJson(path.join(dir, RECORDING_FILES.manifest), recording);
  }
}
