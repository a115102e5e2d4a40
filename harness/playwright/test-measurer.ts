import { fileURLToPath } from 'node:url';
import type { BrowserContext, TestInfo } from '@playwright/test';
import { CleanUp } from '../common/clean-up.js';
import { firstLine, LatencyError, toProblem } from '../common/errors.js';
import { present } from '../common/numbers.js';
import { plural } from '../common/text.js';
import type { Warning } from '../common/warnings.js';
import { methodsOf, subjectsOf } from '../measure/choices.js';
import { measureSubjects } from '../measure/run-loop.js';
import type { OpenPath, Relay } from '../paths/relay.js';
import { traceConfigOf, USUAL_TRACE } from '../probes/trace/record.js';
import { isSilence } from '../readings/silence.js';
import { waitForStreams } from '../rig/streams.js';
import { inlineScenario } from '../scenario/load.js';
import type { NetworkOptions } from '../scenario/network-schema.js';
import type { Scenario } from '../scenario/scenario.js';
import { fixtureKeys } from '../scenario/schema.js';
import type { Profile } from '../targets/browser.js';
import { routeCalls, watchPages } from '../targets/page-scripts.js';
import { serveFolder } from '../targets/pipelines/server.js';
import { UsersApp, waitForCapture } from '../targets/pipelines/user-app.js';
import { NO_STORAGE, type PlaywrightBrowser } from '../targets/playwright-browser.js';
import type { Streams } from '../targets/target.js';
import { planTrace } from '../tracing/config.js';
import { armStandby, standbyServes } from '../tracing/standby.js';
import { type LatencyResult, unmeasuredResult } from '../verdict/result.js';
import { attachRecording, describeInAllure, type Reported } from './allure.js';
import type { AudioLatency, MeasureOptions } from './audio-latency.js';
import { Entry } from './entry.js';
import { onJudged } from './matchers.js';
import { testError } from './test-run.js';
import type { WorkerBrowser } from './worker-browser.js';

/** Enough for a 95th percentile from one run. */
const SINGLE_RUN_CLICKS = 20;

const TRACE_RESTARTED: Warning = {
  code: 'TRACE_RESTARTED',
  message:
    'Tracing was restarted in this test, which can add tens of milliseconds to streams that were open then. Give `reopen`, or set `trace: off` throughout.',
};

const LINK_HELD: Warning = {
  code: 'LINK_HELD',
  message:
    'An earlier measure() held the link for a moment, to show that the sound crossed it. An app that queues its sound may still be late from that. Give `reopen`.',
};

/** The measurements of one test. */
export class TestMeasurer implements AudioLatency {
  readonly #cleanUp = new CleanUp();
  readonly #reported: Reported[] = [];
  readonly #unexcused = new Set<Reported>();
  readonly #titles: string[] = [];
  #relay: Relay | undefined;
  #receiver: { started: PlaywrightBrowser; profile: Profile; context: BrowserContext } | undefined;
  #running: Promise<unknown> | undefined;
  #hasTraced = false;
  #isTapped = false;
  #wasHeld = false;

  constructor(
    private readonly worker: WorkerBrowser,
    private readonly profile: Profile,
    private readonly info: TestInfo,
    private readonly warnings: Warning[],
  ) {}

  // These are properties, so that a test can destructure the fixture.
  serve: AudioLatency['serve'] = async (dir, options) => {
    const server = await serveFolder(dir instanceof URL ? fileURLToPath(dir) : dir, options);
    this.#cleanUp.add(() => server.close());
    return `${server.origin}/`;
  };

  routeCalls: AudioLatency['routeCalls'] = async (options) => {
    if (this.#relay)
      throw new LatencyError(
        'SCENARIO_INVALID',
        'routeCalls() was called twice in one test.',
        'Use `changes`, or a test for each network.',
      );
    const network = inlineScenario('routeCalls()', {
      name: '',
      pipeline: 'page',
      network: options as NetworkOptions,
    }).network!;
    const { relay } = this.worker;
    await relay.impair(network);
    this.#cleanUp.add(() => relay.impair(undefined));
    this.#relay = relay;
    await Promise.all(this.#profiles.map((profile) => routeCalls(profile, relay)));
  };

  openReceiver: AudioLatency['openReceiver'] = async (options) => {
    if (!this.#receiver) {
      const started = await this.worker.startReceiver(this.#cleanUp);
      const context = await started.browser.newContext({ ...NO_STORAGE, ...options });
      this.#receiver = { started, context, profile: await started.adopt(context) };
      await watchPages(this.profile, 'sender');
      if (this.#relay) await routeCalls(this.#receiver.profile, this.#relay);
    }
    return this.#receiver.context.newPage();
  };

  get #profiles(): Profile[] {
    return present([this.profile, this.#receiver?.profile]);
  }

  measure: AudioLatency['measure'] = async (options = {}) => {
    if (this.#running)
      throw new LatencyError(
        'TRACING_ALREADY_STARTED',
        'A measurement is still running.',
        'Await each measure() before the next.',
      );
    // A measurement has limits of its own, and takes as long as its clicks need.
    const [timeoutMs, startMs] = [this.info.timeout, performance.now()];
    this.info.setTimeout(0);
    const running = this.#measure(options);
    this.#running = running;
    try {
      return await running;
    } finally {
      this.#running = undefined;
      this.info.setTimeout(timeoutMs && timeoutMs + Math.ceil(performance.now() - startMs));
    }
  };

  async close(): Promise<void> {
    if (this.#running) {
      this.worker.faults.report(
        new LatencyError('INTERRUPTED', 'The test ended before its measurement did.', 'Await measure().'),
      );
      await this.#running.catch(() => undefined);
    }
    await this.#cleanUp.run();
    if (this.#reported.length > 0) await describeInAllure(this.#reported, this.info);
    for (const { result } of this.#unexcused) if (result.error) throw testError(result.error);
  }

  async #measure({ name, ...options }: MeasureOptions): Promise<LatencyResult> {
    const title = [...this.info.titlePath, ...(name ? [name] : [])].join(' › ');
    const number = this.#titles.filter((each) => each === title).length + 1;
    this.#titles.push(title);
    const entry = new Entry(number > 1 ? `${title} (${number})` : title, this.info);
    const measured = await this.#record(entry, options).catch((error: unknown) =>
      unmeasuredResult(entry.name, 'page', toProblem(error)),
    );
    const reported = { result: entry.save(measured), recordingDir: entry.recordingDir };
    this.#reported.push(reported);
    await attachRecording(reported, this.info, this.#reported.length - 1);
    this.#wasHeld ||= measured.runs.some(({ relay, call }) => relay && !call);
    // A budget that allows the loss can only come afterwards, so until then this is not yet a failure.
    if (isSilence(measured.error)) this.#unexcused.add(reported);
    else if (measured.error) throw testError(measured.error);
    const { result } = reported;
    onJudged(result, (judge) => {
      this.#unexcused.delete(reported);
      reported.result = entry.save(judge(reported.result));
    });
    return result;
  }

  async #record(entry: Entry, { reopen, ...options }: Omit<MeasureOptions, 'name'>): Promise<LatencyResult> {
    const { worker, profile } = this;
    const receiver = this.#receiver?.started;
    const endpoints = receiver ? 2 : 1;
    if ((options.endpoints ?? endpoints) !== endpoints) {
      throw new LatencyError(
        'SCENARIO_INVALID',
        `measure() was told of ${plural(options.endpoints!, 'endpoint')}, but the test has ${endpoints}.`,
        'The second is the page that `await audioLatency.openReceiver()` gives.',
      );
    }
    const scenario = {
      ...scenarioOf(entry.name, { ...options, endpoints }, Boolean(reopen)),
      network: this.#relay?.network,
    };
    if (worker.mock && !scenario.trigger) throw worker.mock;
    const place = entry.prepare();
    const config = scenario.tap === 'only' || !worker.rigBrowser.tracing ? undefined : traceConfigOf(scenario);
    const isRestarted = this.#hasTraced || (config && !standbyServes(worker.browser, planTrace(config)));
    this.#hasTraced ||= config !== undefined;
    const warnings = [
      ...place.warnings,
      ...this.warnings,
      ...(isRestarted && !reopen && scenario.tap !== 'only' ? [TRACE_RESTARTED] : []),
      ...(this.#wasHeld && !reopen ? [LINK_HELD] : []),
    ];
    const wasTapped = this.#isTapped;
    if (wasTapped && !reopen && scenario.tap !== 'only') {
      throw new LatencyError(
        'SCENARIO_INVALID',
        'The tap has been in these streams, and may have changed their latency.',
        'Give `reopen`, or measure with the tap last.',
      );
    }
    this.#isTapped = scenario.tap !== undefined;
    const app = new UsersApp(scenario, { ...worker, browsers: [worker.rigBrowser, receiver] });
    let isFresh = !isRestarted && !wasTapped && !this.#wasHeld;
    const open = async (): Promise<Streams> => {
      if (reopen && !isFresh) {
        await reopen().catch((error: unknown) => {
          throw new LatencyError(
            'PAGE_FAILED',
            `reopen() failed: ${firstLine(error)}.`,
            'Make it repeat what opened the streams.',
          );
        });
        worker.log.lostServers = [];
        if (!scenario.trigger) await waitForCapture(profile.tabs());
      }
      isFresh = false;
      return {
        ...(await app.streams(() => this.#profiles.flatMap((each) => each.tabs()))),
        close: () => Promise.resolve(),
      };
    };
    try {
      return await measureSubjects(
        scenario,
        { ...place, warnings, faults: worker.faults, armedEarlier: true },
        async () => {
          const methods = await methodsOf(scenario);
          // A stream that opened just as one trace gave way to the next would get no peak detector.
          if (!scenario.trigger && methods.main) await waitForStreams(worker.rig.env);
          const target = {
            ...worker,
            tracings: [...worker.tracings, ...present([receiver?.tracing])],
            open,
            canReopen: Boolean(reopen),
          };
          // The test's relay outlasts each run.
          const path: OpenPath = () => Promise.resolve(this.#relay);
          return subjectsOf({ scenario, dir: place.dir, target, path, progress: place.progress }, methods);
        },
      );
    } finally {
      if (worker.rigBrowser.tracing) await armStandby(worker.browser, USUAL_TRACE).catch(() => undefined);
    }
  }
}

function scenarioOf(name: string, options: Omit<MeasureOptions, 'name' | 'reopen'>, canReopen: boolean): Scenario {
  const given = { ...(!canReopen && { runs: 1 }), ...options };
  const scenario = inlineScenario('measure()', { ...given, name, pipeline: 'page' });
  if ('budget' in options)
    throw new LatencyError('SCENARIO_INVALID', 'measure() takes no budget.', 'Give it to toMeetLatencyBudget().');
  const foreign = ['matrix', 'compare'].find((key) => key in options);
  if (foreign)
    throw new LatencyError(
      'SCENARIO_INVALID',
      `measure() takes no ${foreign}.`,
      `It takes: ${Object.keys(fixtureKeys).join(', ')}.`,
    );
  if (canReopen || (scenario.tap === 'only' && scenario.runs === 1)) return scenario;
  if (scenario.runs > 1 || options.retakeS || scenario.regression.needsBaseline) {
    const remedy = 'Give `reopen`, a function that opens the streams afresh.';
    throw new LatencyError(
      'SCENARIO_INVALID',
      'measure() cannot take several runs, take one again, or use a baseline, on streams that stay open.',
      remedy,
    );
  }
  const clicks = options.signal?.clicks === undefined ? SINGLE_RUN_CLICKS : scenario.signal.clicks;
  // A stream that has slipped stays late, so taking its run again would only drop the warning.
  return {
    ...scenario,
    retakeS: 0,
    signal: { ...scenario.signal, clicks },
    regression: { ...scenario.regression, level: 'off' },
  };
}
