import type { BrowserContextOptions, TestInfo } from '@playwright/test';
import { fileURLToPath } from 'node:url';
import { CleanUp } from '../common/clean-up.js';
import { LatencyError, toProblem } from '../common/errors.js';
import { serveFolder } from '../common/server.js';
import { plural } from '../common/text.js';
import { warning, type Warning } from '../common/warnings.js';
import { isExact, methodsOf, ownScripts, subjectsOf } from '../record/loop/choices.js';
import { measureSubjects } from '../record/loop/run-loop.js';
import type { OwnScript } from '../record/scripts/script/record.js';
import type { OpenPath, Relay } from '../environment/network/relay.js';
import { loadRoom } from '../record/probes/room/record.js';
import { traceConfigOf, USUAL_TRACE } from '../record/probes/trace/record.js';
import { rigFor } from '../environment/rig/kinds.js';
import { waitForStreams } from '../environment/rig/rig.js';
import { inlineScenario } from '../scenario/load.js';
import type { NetworkOptions } from '../scenario/network-schema.js';
import { needsMicrophone, runsFromLastStep, type Scenario } from '../scenario/scenario.js';
import { testPipeline } from '../environment/targets/app/test-pipeline.js';
import { targetOn } from '../environment/targets/host.js';
import type { Profile } from '../environment/targets/tab.js';
import { planTrace } from '../environment/tracing/config.js';
import { armStandby, standbyServes } from '../environment/tracing/standby.js';
import { mayBeBudgeted } from '../judge/verdict/faults.js';
import { type LatencyResult, unmeasuredResult } from '../judge/verdict/result.js';
import { attachRecording, describeInAllure, type Reported } from './allure.js';
import type { AudioLatency, MeasureOptions } from './audio-latency.js';
import { scriptOn } from './devices/script.js';
import type { Endpoint, SpeechRecognizer } from './devices/types.js';
import { Entry } from './entry.js';
import { onJudged } from './matchers.js';
import { TestEndpoints } from './test-endpoints.js';
import { fixtureError, untimed } from './test-run.js';
import { scenarioOf } from './test-scenario.js';
import type { WorkerBrowser } from './worker-browser.js';

const TRACE_RESTARTED = warning(
  'TRACE_RESTARTED',
  'Tracing was restarted in this test, which can add tens of milliseconds to streams that were open then. Give `reopen`, or set `trace: off` throughout.',
);

const LINK_HELD = warning(
  'LINK_HELD',
  'An earlier measure() held the link for a moment, to show that the sound crossed it. An app that queues its sound may still be late from that. Give `reopen`.',
);

/** The trace times only clicks, and a script plays none. */
const UNTRACED = { trace: { format: 'off' } } as const;

/** The measurements of one test. */
export class TestMeasurer implements AudioLatency {
  readonly #cleanUp = new CleanUp();
  readonly #reported: Reported[] = [];
  readonly #unexcused = new Set<Reported>();
  readonly #titles: string[] = [];
  #relay: Relay | undefined;
  readonly #endpoints: TestEndpoints;
  #running: Promise<unknown> | undefined;
  /** That of the last measurement. */
  #scenario: Scenario | undefined;
  #script: OwnScript | undefined;
  #hasTraced = false;
  /** A method that can change the streams has been in them. */
  #isTouched = false;
  #wasHeld = false;

  constructor(
    private readonly worker: WorkerBrowser,
    private readonly profile: Profile,
    private readonly info: TestInfo,
    private readonly warnings: Warning[],
    recognizer: SpeechRecognizer | undefined,
  ) {
    this.#endpoints = new TestEndpoints(worker, profile, this.#cleanUp, recognizer);
  }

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
    await relay.setLoaded(false);
    await this.#endpoints.route(relay);
  };

  openEndpoint: AudioLatency['openEndpoint'] = async (options) => {
    const { page, index } = await this.#open(options);
    return { page, ...this.#endpoints.devicesOf(index) };
  };

  openReceiver: AudioLatency['openReceiver'] = async (options) => {
    if (this.#endpoints.guestCount > 0)
      throw new LatencyError(
        'SCENARIO_INVALID',
        'openReceiver() was called twice in one test, or after openEndpoint(). measure() hears only the first other endpoint, so this one could be deaf unnoticed.',
        'For more people, use openEndpoint(). For another tab of the same person, use `receiver.context().newPage()`.',
      );
    return (await this.#open(options)).page;
  };

  /** The devices of the test's own pages. */
  ownDevices(): Omit<Endpoint, 'page'> {
    return this.#endpoints.devicesOf(0);
  }

  #open(options: BrowserContextOptions | undefined): ReturnType<TestEndpoints['open']> {
    if (!this.#running) return this.#endpoints.open(options);
    throw new LatencyError('SCENARIO_INVALID', 'An endpoint cannot be opened while measure() runs.', 'Open it before.');
  }

  measure: AudioLatency['measure'] = async (options = {}) => {
    if (this.#running)
      throw new LatencyError(
        'TRACING_ALREADY_STARTED',
        'A measurement is still running.',
        'Await each measure() before the next.',
      );
    // A measurement has limits of its own, and takes as long as its clicks need.
    const running = untimed(this.info, () => this.#measure(options));
    this.#running = running;
    return running.finally(() => (this.#running = undefined));
  };

  async close(): Promise<void> {
    if (this.#running) {
      this.worker.host.site.faults.report(
        new LatencyError('INTERRUPTED', 'The test ended before its measurement did.', 'Await measure().'),
      );
      await this.#running.catch(() => undefined);
    }
    await this.#endpoints.close(this.info).finally(() => this.#cleanUp.run());
    if (this.#reported.length > 0) await describeInAllure(this.#reported, this.info);
    for (const { result } of this.#unexcused) if (result.error) throw fixtureError(result.error);
  }

  async #measure({ name, ...options }: MeasureOptions): Promise<LatencyResult> {
    const title = [...this.info.titlePath, ...(name ? [name] : [])].join(' › ');
    const number = this.#titles.filter((each) => each === title).length + 1;
    this.#titles.push(title);
    const entry = new Entry(number > 1 ? `${title} (${number})` : title, this.info);
    this.#script = undefined;
    const measured = await this.#record(entry, options).catch((error: unknown) =>
      unmeasuredResult(entry.name, 'page', toProblem(error)),
    );
    const reported = { result: entry.save(measured), recordingDir: entry.recordingDir };
    this.#reported.push(reported);
    await attachRecording(reported, this.info, this.#reported.length - 1);
    this.#wasHeld ||= measured.runs.some(({ relay, call }) => relay && !call);
    // The script's own error is thrown unchanged, so that it keeps its stack and its expected value.
    const { failure } = (this.#script as OwnScript | undefined) ?? {};
    if (failure) throw failure.error;
    // A later toMeetLatencyBudget() may allow these faults. If none is called, the test fails as it ends.
    if (mayBeBudgeted(measured)) this.#unexcused.add(reported);
    else if (measured.error) throw fixtureError(measured.error);
    const { result } = reported;
    onJudged(result, this.#scenario!, (judge) => {
      this.#unexcused.delete(reported);
      reported.result = entry.save(judge(reported.result));
    });
    return result;
  }

  async #record(entry: Entry, { reopen, script, ...options }: Omit<MeasureOptions, 'name'>): Promise<LatencyResult> {
    const { worker } = this;
    const { host, profiles } = this.#endpoints;
    const endpoints = Math.min(2, profiles.length);
    if ((options.endpoints ?? endpoints) !== endpoints) {
      throw new LatencyError(
        'SCENARIO_INVALID',
        `measure() was told of ${plural(options.endpoints ?? 0, 'endpoint')}, but the test has ${profiles.length}.`,
        'The second is the page that `await audioLatency.openReceiver()` gives.',
      );
    }
    const own = script === undefined ? undefined : scriptOn(() => this.#endpoints.stage(), script, options);
    const scenario: Scenario = {
      ...scenarioOf(entry.name, { ...options, endpoints, ...(own && UNTRACED) }, Boolean(reopen)),
      network: this.#relay?.network,
      ...(own && { script: true, alsoHearsSpeech: undefined }),
    };
    [this.#scenario, this.#script] = [scenario, own];
    const { kind } = host.rig.facts;
    if (rigFor({ ...scenario, rig: scenario.rig ?? kind }) !== kind)
      throw new LatencyError(
        'RIG_UNSUPPORTED',
        `measure() was told of \`rig: ${scenario.rig}\`, but the test's browser is on the ${kind} rig.`,
        'Choose that with AUDIO_LATENCY_RIG.',
      );
    if (worker.mock && needsMicrophone(scenario)) throw worker.mock;
    const place = entry.prepare();
    const methods = own ? [own] : await methodsOf(scenario);
    const furnish = await loadRoom(scenario, methods);
    const isTimed = !methods.every(isExact);
    const isTraced = host.browsers[0].tracing !== undefined;
    const config = isTimed && isTraced ? traceConfigOf(scenario) : undefined;
    const isRestarted = this.#hasTraced || (config && !standbyServes(worker.browser, planTrace(config)));
    this.#hasTraced ||= config !== undefined;
    const warnings = [
      ...place.warnings,
      ...this.warnings,
      ...(isRestarted && !reopen && isTimed ? [TRACE_RESTARTED] : []),
      ...(this.#wasHeld && !reopen ? [LINK_HELD] : []),
    ];
    if (this.#isTouched && !reopen && isTimed) {
      throw new LatencyError(
        'SCENARIO_INVALID',
        'The tap has been in these streams, and may have changed their latency.',
        'Give `reopen`, or measure with the tap last.',
      );
    }
    // With one run, the only reason to give `reopen` is to have the start measured.
    const needsStart =
      scenario.script || runsFromLastStep(scenario) || scenario.room !== undefined || scenario.runs === 1;
    const isFresh = !needsStart && !isRestarted && !this.#isTouched && !this.#wasHeld;
    this.#isTouched = methods.some(isExact);
    try {
      return await measureSubjects(
        scenario,
        { ...place, warnings, faults: host.site.faults.branch(), armedEarlier: true },
        async (faults, cleanUp) => {
          // A stream that opened just as one trace gave way to the next would get no peak detector.
          if (needsMicrophone(scenario) && isTimed) await waitForStreams(host.rig);
          if (scenario.trigger?.touch) await this.profile.tabs()[0]?.emulate({ hasTouch: true });
          for (const script of ownScripts(scenario)) await profiles[endpoints - 1]!.addScript(script);
          const target = await targetOn(host, testPipeline({ profiles, reopen, isFresh }), scenario);
          await this.#relay?.setLoaded(true);
          // The test's relay outlasts each run.
          const path: OpenPath = () => Promise.resolve(this.#relay);
          return subjectsOf(
            { scenario, dir: place.dir, target, path, progress: place.progress },
            methods,
            cleanUp,
            furnish?.(host.rig, faults, cleanUp),
          );
        },
      );
    } finally {
      if (isTraced) await armStandby(worker.browser, USUAL_TRACE).catch(() => undefined);
    }
  }
}
