import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { median } from 'simple-statistics';
import { CleanUp } from '../common/clean-up.js';
import { startCpuMeter } from '../common/cpu-meter.js';
import { LatencyError, toError } from '../common/errors.js';
import { Faults } from '../common/faults.js';
import { PACKAGE_ROOT } from '../common/files.js';
import { createScratch } from '../common/scratch.js';
import { plural, printable } from '../common/text.js';
import { framesToMs } from '../common/time.js';
import { findOnPath } from '../common/tools.js';
import { measureScenario } from '../record/loop/measure-scenario.js';
import { LATENCY_CATEGORY } from '../judge/probes/trace/events.js';
import { defaultRig } from '../environment/rig/choice.js';
import { RIGS } from '../environment/rig/kinds.js';
import { inlineScenario } from '../scenario/load.js';
import type { Engine } from '../scenario/scenario.js';
import { loadSound } from '../sound/signal/sound.js';
import { encodeWav } from '../sound/signal/wav.js';
import { launchOptionsOf, startChromium } from '../environment/targets/chromium/chromium.js';
import { findBrowser } from '../common/find-browser.js';
import { onNewRig } from '../environment/targets/site.js';
import type { LatencyResult } from '../judge/verdict/result.js';
import { calibrate, KNOWN_DELAY_MS } from './calibration.js';
import { fail } from './output.js';

const IDLE_SAMPLE_MS = 1000;
const BUSY_IDLE_PERCENT = 25;
const NOISE_CODES = ['MACHINE_BUSY', 'RUNS_RETAKEN'];

/** Prints the outcome, and gives whether it was good. */
async function check(name: string, work: () => Promise<string> | string): Promise<boolean> {
  try {
    console.log(printable(`ok    ${name}: ${await work()}`));
    return true;
  } catch (error) {
    fail(error, `FAIL  ${name}: `);
    return false;
  }
}

async function inScratch(work: (dir: string, cleanUp: CleanUp) => Promise<string>): Promise<string> {
  const [scratch, cleanUp] = [createScratch(), new CleanUp()];
  cleanUp.add(() => scratch.remove());
  return work(scratch.dir, cleanUp).finally(() => cleanUp.run());
}

async function checkSox(dir: string): Promise<string> {
  const file = path.join(dir, 'click.wav');
  writeFileSync(file, encodeWav(await loadSound(path.join(PACKAGE_ROOT, 'signals', 'click.yaml'))));
  await loadSound(file);
  return 'converts a sound';
}

async function checkChrome(): Promise<boolean> {
  let [version, categories] = ['', undefined as string[] | undefined];
  const launched = await check('Launch', async () => {
    const cleanUp = new CleanUp();
    try {
      const options = launchOptionsOf({ browser: { args: [] } });
      const { started } = await onNewRig({ faults: new Faults(), cleanUp }, (site) => startChromium(options, site));
      [version, categories] = [started.version, await started.tracing?.getCategories()];
    } finally {
      await cleanUp.run();
    }
    return 'the browser starts on the virtual devices';
  });
  if (!launched) return false;
  await check('Version', () => version);
  if (!categories) return true;
  await check('Category', () => {
    if (categories?.includes(LATENCY_CATEGORY)) return LATENCY_CATEGORY;
    throw new LatencyError('TRACE_FORMAT_CHANGED', `This browser has no trace category ${LATENCY_CATEGORY}.`);
  });
  return true;
}

function judgeCalibration(result: LatencyResult, errorsMs: number[]): string {
  if (result.error) throw toError(result.error);
  if (!result.internalMs && result.environment?.rig.kind !== 'page')
    throw new LatencyError('TRACE_NO_PEAKS', `The trace gave no reading: ${result.reasons.internalMs}.`);
  const errorMs = errorsMs.length > 0 ? median(errorsMs) : NaN;
  const found = `a delay of ${KNOWN_DELAY_MS} ms read as ${(KNOWN_DELAY_MS + errorMs).toFixed(3)} ms`;
  if (Math.abs(errorMs) <= framesToMs(1.5)) return `${found}, within one sample`;
  throw new LatencyError(
    'TOO_FEW_READINGS',
    `In most runs ${found}: the streams keep slipping.`,
    'Stop other work on this machine, or give it more cores.',
  );
}

function describeNoise({ steps, glitches, runs, warnings }: LatencyResult, idlePercent: number): string {
  // Each run has one step of our own making.
  const slips = Math.max(0, (steps?.length ?? 0) - runs.length);
  const isNoisy =
    idlePercent >= BUSY_IDLE_PERCENT || slips > 1 || warnings.some(({ code }) => NOISE_CODES.includes(code));
  const facts = `CPU ${idlePercent}% busy at rest; ${plural(slips, 'unplanned step')} and ${glitches ?? 'unknown'} glitches in ${plural(runs.length, 'run')}`;
  return isNoisy ? `noisy (${facts}). Stop other work, use --workers=1, or budget on p50` : `quiet (${facts})`;
}

function checkEngine(engine: Engine): Promise<string> {
  return inScratch(async (dir) => {
    const scenario = inlineScenario('doctor', { name: engine, pipeline: 'baseline', browser: { engine }, runs: 1 });
    const { error, environment, endToEndMs } = await measureScenario(scenario, { dir });
    if (error) throw toError(error);
    return `version ${environment!.browser} plays the microphone back after ${endToEndMs!.p50.toFixed(1)} ms`;
  });
}

export async function doctor(engines: Engine[] = []): Promise<void> {
  const readCpu = startCpuMeter();
  await sleep(IDLE_SAMPLE_MS);
  const idlePercent = readCpu().cpuPercent;

  const hasBrowser = await check('Browser', () => findBrowser());
  const isPage = defaultRig() === 'page';
  if (isPage) console.log('skip  PulseAudio and the trace: the page rig does not use them');
  const hasRig =
    isPage ||
    (await check('PulseAudio', () =>
      inScratch((dir, cleanUp) =>
        RIGS.pulse(dir)
          .start(new Faults(), cleanUp)
          .then(() => 'a private server starts'),
      ),
    ));
  if (findOnPath('sox')) await check('SoX', () => inScratch(checkSox));
  else console.log('skip  SoX: it is not installed, so sound files are read without it');
  for (const engine of engines.filter((each) => hasRig && each !== 'chromium'))
    await check(engine, () => checkEngine(engine));
  if (!hasBrowser || !hasRig || !(await checkChrome())) {
    return console.error(
      'Not checked until that is put right: the version, the category, the calibration and the noise.',
    );
  }
  const { result, errorsMs } = await calibrate((text) => console.log(`      ${text}`));
  await check('Calibration', () => judgeCalibration(result, errorsMs));
  if (result.endToEndMs) console.log(`      Noise: ${describeNoise(result, idlePercent)}`);
}
