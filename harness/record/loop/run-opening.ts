import { startCpuMeter } from '../../common/cpu-meter.js';
import { toProblem } from '../../common/errors.js';
import type { Faults } from '../../common/faults.js';
import { present } from '../../common/numbers.js';
import { monotonicMs } from '../../common/time.js';
import { declaredMarks } from '../scripts/declared.js';
import { StartSignal } from '../scripts/moments/start-signal.js';
import type { Played, Run } from '../scripts/script.js';
import type { Relay } from '../../environment/network/relay.js';
import type { Watch } from '../probes/probe.js';
import type { RecordedRun } from '../../recording/format.js';
import type { Observations } from '../../recording/observations.js';
import type { Session } from '../session/session.js';
import type { Opening, Streams } from '../../environment/targets/target.js';
import { playCut, wayToProve } from './cuts.js';
import { During } from './during.js';
import type { Subject } from './subject.js';

export type Attempt = RecordedRun & Played & { stepError?: Error };

function combined(first: Observations, second: Partial<Observations>): Observations {
  return {
    ...first,
    ...second,
    settings: [...(second.settings ?? []), ...first.settings],
    warnings: [...(first.warnings ?? []), ...(second.warnings ?? [])],
    problem: first.problem ?? second.problem,
  };
}

/** One opening of the streams: it opens, plays, observes and closes. */
export class RunOpening {
  readonly #start: StartSignal;
  readonly #during: During;
  /** Stolen time counts from the opening, since a stream that slips then stays late for the whole run. */
  readonly #readWholeCpu = startCpuMeter();
  #readCpu = this.#readWholeCpu;
  #streams: Streams | undefined;

  /** `isProven` says that an earlier opening has shown the sound to cross its call or its link. */
  constructor(
    private readonly subject: Subject,
    private readonly session: Session,
    private readonly faults: Faults,
    private readonly place: { index: number; isProven: boolean },
  ) {
    this.#start = new StartSignal(session, subject.scenario);
    this.#during = new During(subject.scenario.during ?? [], session);
  }

  record(): Promise<Attempt> {
    return this.#attempt()
      .catch((error: unknown) => this.#blame(error))
      .finally(async () => {
        this.#start.stop();
        await this.faults.race(this.#during.end().then(() => this.#streams?.restore?.()));
      });
  }

  /** Any call to a page fails if the page navigates meanwhile. The navigation is then the error to report. */
  async #blame(error: unknown): Promise<never> {
    if (!this.#streams || !['PAGE_FAILED', 'UNEXPECTED'].includes(toProblem(error).code)) throw error;
    const found = await this.faults.race(this.#streams.check()).catch((other: unknown) => other);
    throw found && toProblem(found).code === 'PAGE_NAVIGATED' ? found : error;
  }

  async #attempt(): Promise<Attempt> {
    const { session, faults } = this;
    const { scenario, method } = this.subject;
    const relay = await this.subject.path(this.place.index);
    const { open, watches } = await this.#open(relay);
    session.resume();
    const played = await faults.race(method.play(session, open));
    const stepError = await faults.race(this.#during.end());
    for (const watch of played.isHopeless ? [] : watches) await watch.afterPlay?.();
    const timeline = session.pause();
    const { cpuPercent, stolenPercent } = this.#readCpu();

    const seen = await this.#observe(open.streams, watches);
    const run = {
      ...seen,
      ...played,
      ...timeline,
      warnings: [...(seen.warnings ?? []), ...(played.warnings ?? [])],
      cpuPercent,
      stolenPercent: Math.max(stolenPercent, this.#readWholeCpu().stolenPercent),
    };
    const mayCut = !played.isHopeless && played.isRehearsal !== false && !seen.problem && !stepError;
    const of = mayCut && !this.place.isProven ? wayToProve(scenario, seen.traits) : undefined;
    const cut = of && (await faults.race(playCut(method, session, open, of, relay)));
    await faults.race(open.streams.close());
    return { ...run, cut, stepError };
  }

  async #open(relay: Relay | undefined): Promise<{ open: Run; watches: Watch[] }> {
    const { session, faults } = this;
    const { scenario, target, method, probes, progress } = this.subject;
    const openedFrame = session.frames;
    const lastStep: Opening['lastStep'] = async (label, act) => {
      session.resume();
      const sound = method.lead?.();
      if (sound) await this.#start.begin(sound);
      await session.act({ kind: 'step', label }, act);
    };
    const streams = (this.#streams = await faults.race(target.open({ relay, lastStep })));
    session.check = () => faults.race(streams.check());
    const watches = present(
      await faults.race(Promise.all(probes.map(async (probe) => probe.watch?.(streams, relay, session)))),
    );
    await session.check();
    const open: Run = {
      index: this.place.index,
      streams,
      canReopen: target.canReopen,
      unproven: this.place.isProven ? undefined : wayToProve(scenario, await faults.race(streams.traits())),
      openedFrame,
      start: this.#start,
      lastStepFrame: () => this.#during.lastFrame,
      begin: () => this.#begin(streams, watches),
      progress,
    };
    return { open, watches };
  }

  async #begin(streams: Streams, watches: Watch[]): Promise<void> {
    this.#readCpu = startCpuMeter();
    const atMs = monotonicMs();
    this.session.mark(...declaredMarks(this.subject.scenario, atMs));
    this.#during.begin(streams, atMs);
    await this.faults.race(Promise.all([streams.begin(), ...watches.map(async (watch) => watch.begin?.(atMs))]));
  }

  async #observe(streams: Streams, watches: Watch[]): Promise<Observations> {
    let seen: Observations = { settings: [] };
    for (const watch of watches) if (watch.observe) seen = combined(seen, await this.faults.race(watch.observe()));
    return combined(seen, await this.faults.race(streams.observe(seen)));
  }
}
