import { lastOf, nonEmpty, type NonEmpty } from '../../../../common/lists.js';
import { present } from '../../../../common/numbers.js';
import { seededRandom } from '../../../../common/random.js';
import { framesToMs, msToFrames } from '../../../../common/time.js';
import type { ReadSamples } from '../../../../sound/dsp/samples.js';
import { Matcher } from '../../../../sound/listening/matcher.js';
import { framesOf, type Mark, type Train } from '../../../../recording/marks.js';
import type { Traits } from '../../../../recording/observations.js';
import { shortestRunMs, stillRecoveringMs } from '../../../../scenario/duration.js';
import { isPlayedFor, isUsersApp, lastChangeMs, type Scenario } from '../../../../scenario/scenario.js';
import type { Session } from '../../../session/session.js';
import { planTrain, type Spacing } from '../../../../sound/signal/train.js';
import { decodeWav, encodeWav } from '../../../../sound/signal/wav.js';
import { declaredLatencyMs, surveyMsFor, WHOLE_SURVEY_MS } from '../../declared.js';
import type { Played, Run, Script } from '../../script.js';
import { maxPathsOf, type Search, tracksOnBus } from '../../../../judge/readers/clicks/tracks.js';
import { Clicker } from './clicker.js';
import { playPilots } from './pilot.js';
import { quietMsFor, spacingFor } from './spacing.js';

/** Trains are kept this short, since the spacing is adjusted and the target checked only between them. */
const MAX_TRAIN_MS = 10_000;
/** If no pilot came out, a short train is played anyway, so that the diagnosis has clicks to count. */
const HOPELESS_CLICKS = 3;
const CUT_CLICKS = 2;

/** Makes the run last until a second arrival would have shown, which may be the one that the user meant. */
async function listenOn(session: Session, trains: NonEmpty<Train>): Promise<void> {
  const last = lastOf(trains);
  await session.waitFor((trains.flatMap(framesOf)[1] ?? 0) + msToFrames(WHOLE_SURVEY_MS));
  last.endFrame = Math.max(last.endFrame, session.frames);
}

/** Plays uneven trains of one short sound, as closely spaced as the latency allows. */
export class Clicks implements Script {
  readonly name = 'clicks';
  readonly #matcher: Matcher;
  /** The lag of each path, when they were last all seen. */
  #lagsMs: number[] = [];
  #surveyedMs = 0;
  #latestMs = 0;
  /** Whether each run begins with the start signal. Undefined until the app has opened late, or has an echo canceller. */
  #leads: boolean | undefined;

  constructor(
    private readonly scenario: Scenario,
    readonly sound: Float32Array,
    private readonly startSound?: ReadSamples,
  ) {
    if (isPlayedFor(scenario, 'firstSoundMs')) this.#leads = true;
    // Rounded to 16 bits as in the recording, so that live and stored readings agree.
    this.#matcher = new Matcher(decodeWav(encodeWav(sound))[0]!);
  }

  lead(): ReadSamples | undefined {
    return this.#leads ? this.startSound : undefined;
  }

  async play(session: Session, run: Run): Promise<Played> {
    const { scenario } = this;
    const { signal, durationS } = scenario;
    const clicker = new Clicker(session, this.#matcher);
    const { trains, traits } = await this.#pilot(run, clicker);
    const isHopeless = this.#lagsMs.length === 0;
    const pilotMs = this.#lagsMs.at(-1) ?? 0;
    const search = this.#search(traits);
    const random = seededRandom(signal.seed, run.index);
    const paths = Math.max(1, this.#lagsMs.length);
    const quietMs = quietMsFor(traits);

    await session.waitFor(lastOf(lastOf(trains).marks).frame + msToFrames(pilotMs + quietMs));
    await run.begin();
    const startFrame = session.frames;
    const minMs = shortestRunMs(scenario);
    let [latencyMs, excessMs] = [pilotMs, 0];
    let clicksLeft = isHopeless
      ? Math.min(signal.clicks, HOPELESS_CLICKS)
      : durationS === undefined
        ? signal.clicks
        : 0;
    let leftMs = isHopeless ? 0 : minMs;
    while (clicksLeft > 0 || leftMs > 0) {
      const spacing = this.#spacing(latencyMs, traits);
      const byCount = planTrain(Math.max(1, clicksLeft), MAX_TRAIN_MS, spacing, random);
      const byTime = planTrain(Infinity, Math.min(leftMs, MAX_TRAIN_MS), spacing, random);
      const train = await clicker.train(byTime.length > byCount.length ? byTime : byCount, {
        paths,
        holdMs: paths > 1 ? spacing.minGapMs : 0,
        patienceMs: spacing.minGapMs,
      });
      trains.push(train);
      await session.check();
      clicksLeft -= train.marks.length;
      if (clicksLeft <= 0 && leftMs <= 0) break;

      const pairs = present(
        tracksOnBus(session.reader, this.#matcher, framesOf(train), train.endFrame, search).at(-1) ?? [],
      );
      const lagMs = pairs.at(-1)?.lagMs;
      // A short train may give no reading by itself.
      excessMs = lagMs === undefined ? excessMs : lagMs - pilotMs;
      const elapsedMs = framesToMs(session.frames - startFrame);
      if (leftMs > 0) leftMs = minMs - elapsedMs;
      if (leftMs <= 0) leftMs = stillRecoveringMs(scenario, elapsedMs, excessMs);
      // The spacing already allows for the changes that are declared.
      const undeclared = pairs.filter(({ overtaken }) => overtaken || lastChangeMs(scenario) === undefined);
      latencyMs = Math.max(latencyMs, ...undeclared.map((pair) => pair.lagMs));
      if (durationS) run.progress(`${Math.round(elapsedMs / 1000)} of ${durationS} s: ${lagMs?.toFixed(1) ?? 'no'} ms`);
      if (quietMs > 0) await session.waitFor(lastOf(train.marks).frame + msToFrames(latencyMs + quietMs));
    }
    if (run.index === 0 && !isHopeless && isUsersApp(scenario) && !scenario.arrival) await listenOn(session, trains);
    this.#latestMs = latencyMs;
    return { trains, unevennessMs: search.unevennessMs, isHopeless };
  }

  async playCut(session: Session, { streams }: Run): Promise<Mark[]> {
    const spacing = this.#spacing(this.#latestMs, await streams.traits());
    // What was on its way comes out first, and an echo canceller must get over it.
    await session.wait(quietMsFor(await streams.traits()));
    const offsets = planTrain(CUT_CLICKS, Infinity, spacing, seededRandom(this.scenario.signal.seed));
    const clicks = await new Clicker(session, this.#matcher).play(offsets);
    await session.waitFor(lastOf(clicks).frame + msToFrames(spacing.minGapMs));
    return clicks;
  }

  /** Finds this run's latency. If no pilot comes out, the last run's still stands. */
  async #pilot(run: Run, clicker: Clicker): Promise<{ trains: NonEmpty<Train>; traits: Traits }> {
    const trains: Train[] = [];
    let traits = await run.streams.traits();
    const surveyMs = (): number | undefined => {
      const neededMs = isUsersApp(this.scenario) ? surveyMsFor(this.scenario, traits) : 0;
      return neededMs > this.#surveyedMs ? neededMs : undefined;
    };
    const isAsked = isPlayedFor(this.scenario, 'firstSoundMs');
    // An echo canceller that hears its own output would learn from speech to remove the clicks.
    if (traits.cancelsEcho && !isAsked) this.#leads = false;
    let startMs = run.start.hasBegun ? await run.start.untilHeard(run.streams, !isAsked) : undefined;
    do {
      const plan = {
        expectedMs: this.#lagsMs.at(-1) ?? startMs ?? declaredLatencyMs(this.scenario),
        quietMs: quietMsFor(traits),
        surveyMs: surveyMs(),
        isPatient: isUsersApp(this.scenario) && !run.start.hasWaited,
        stopsAtSilence: this.#leads === undefined && this.startSound !== undefined && !run.start.hasBegun,
        search: this.#search(traits),
      };
      const { train, lagsMs, isSilent } = await playPilots(clicker, plan);
      if (isSilent && this.startSound) {
        // The line is not open yet, and waiting for it with the start signal costs no more than with pilots.
        await run.start.begin(this.startSound);
        startMs = await run.start.untilHeard(run.streams, true);
        this.#leads = startMs !== undefined && startMs < framesToMs(train.endFrame - train.marks[0].frame);
        traits = await run.streams.traits();
        continue;
      }
      trains.push(train);
      this.#learn(lagsMs, plan.surveyMs !== undefined);
      this.#surveyedMs = plan.surveyMs ?? this.#surveyedMs;
      await clicker.session.check();
      // A call may have connected meanwhile, and its path must then be surveyed too.
      traits = await run.streams.traits();
    } while (trains.length === 0 || (this.#lagsMs.length > 0 && surveyMs()));
    return { trains: nonEmpty(trains), traits };
  }

  #learn(lagsMs: number[], isSurvey: boolean): void {
    const known = this.#lagsMs;
    if (lagsMs.length === 0) return;
    if (isSurvey || !isUsersApp(this.scenario)) this.#lagsMs = lagsMs;
    // One pilot shows only the first path, and in an app with sounds of its own it can be mistaken.
    else if (known.length <= 1) this.#lagsMs = [Math.max(lagsMs[0]!, ...known)];
  }

  #spacing(latencyMs: number, traits: Traits): Spacing {
    return spacingFor(this.scenario, latencyMs, framesToMs(this.sound.length), traits);
  }

  #search(traits: Traits): Search {
    return { unevennessMs: this.#spacing(0, traits).unevennessMs, maxPaths: maxPathsOf(this.scenario) };
  }
}
