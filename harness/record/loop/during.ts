import { setTimeout as sleep } from 'node:timers/promises';
import { LatencyError } from '../../common/errors.js';
import { monotonicMs } from '../../common/time.js';
import type { DuringStep } from '../../scenario/schema.js';
import type { Session } from '../session/session.js';
import { labelOf } from '../../environment/targets/app/steps.js';
import type { Streams } from '../../environment/targets/target.js';

/** Takes a run's steps at their times, while its method plays. */
export class During {
  /** Infinity while there are steps to take. */
  lastFrame = 0;
  readonly #ended = new AbortController();
  #taken: Promise<Error | void> = Promise.resolve();
  #next: DuringStep | undefined;

  constructor(
    private readonly steps: DuringStep[],
    private readonly session: Session,
  ) {}

  begin(streams: Streams, beganMs: number): void {
    if (this.steps.length === 0) return;
    this.lastFrame = Infinity;
    this.#taken = this.#take(streams, beganMs)
      .catch((error: Error) => error)
      .finally(() => (this.lastFrame = this.session.frames));
  }

  /** Call when the method has played. Gives the error of a step that failed, or whose time never came. */
  async end(): Promise<Error | undefined> {
    const missed = this.#next;
    this.#ended.abort();
    const error = await this.#taken;
    if (!missed) return error ?? undefined;
    return new LatencyError(
      'SCENARIO_INVALID',
      `The step "${labelOf(missed)}" at ${missed.atMs} ms is past the end of the run, and was never taken.`,
      'Lower its `atMs`, or make the run longer.',
    );
  }

  async #take(streams: Streams, beganMs: number): Promise<void> {
    for (const step of this.steps) {
      this.#next = step;
      await sleep(Math.max(0, beganMs + step.atMs - monotonicMs()), undefined, { signal: this.#ended.signal });
      this.#next = undefined;
      if (!streams.step) throw new LatencyError('SCENARIO_INVALID', '`during` has no page to act on.');
      // Unplugging forces silence until the next step with `expect: sound`, so that stretch is not lost sound.
      const isForced =
        step.unplug && !step.expect && this.steps.some(({ atMs, expect }) => expect === 'sound' && atMs >= step.atMs);
      const expected = isForced ? { expect: 'silence' as const, isForced } : { expect: step.expect };
      const description = { kind: 'during' as const, label: labelOf(step), visibility: step.visibility, ...expected };
      await this.session.act(description, () => streams.step!(step));
    }
  }
}
