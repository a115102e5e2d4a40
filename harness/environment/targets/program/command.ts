// The target of `pipeline: command`: any program that records and plays on the default devices.
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { LatencyError } from '../../../common/errors.js';
import type { StreamCounts } from '../../rig/rig.js';
import { secretsOf } from '../../../scenario/portable.js';
import { hasDebuggingPort, type Scenario } from '../../../scenario/scenario.js';
import { describeEnvironment } from '../host.js';
import { onNewRig } from '../site.js';
import { atOnce, type Target } from '../target.js';
import { driveThroughPort } from './debugging-port.js';
import { type Program, startProgram, STOP_WITHIN_S } from './program.js';

const USUAL_TIMEOUT_MS = 15_000;
/** About how long it takes to start a process. */
const LAUNCH_ERROR_MS = 10;

export async function startCommand(scenario: Scenario, given: Parameters<typeof onNewRig>[0]): Promise<Target> {
  const { faults } = given;
  const { command = [], cwd, turns, plays, commandTimeoutMs: timeoutMs = USUAL_TIMEOUT_MS } = scenario;
  const { rig, site } = await onNewRig(given, () => Promise.resolve());
  site.log.hide(secretsOf(scenario));
  const name = path.basename(command[0] ?? '');
  const start = (): Program =>
    startProgram(command, { env: site.devices.envFor('both'), cwd, code: 'PROGRAM_EXITED', isLogged: true }, site);

  const stop = async (program: Program): Promise<void> => {
    if (await program.stop()) return;
    throw new LatencyError(
      'PROGRAM_UNSTOPPABLE',
      `${name} still ran ${STOP_WITHIN_S} s after SIGTERM, and was killed.`,
    );
  };
  const opened = async (): Promise<StreamCounts> => {
    for (const deadlineMs = performance.now() + timeoutMs; ; await faults.race(sleep(50))) {
      const { inputs, outputs } = await rig.countStreams();
      // An agent may open its speaker only when it has something to say.
      if (plays || (inputs > 0 && (outputs > 0 || turns))) return { inputs, outputs };
      if (performance.now() < deadlineMs) continue;
      throw new LatencyError(
        inputs === 0 ? 'NO_CAPTURE' : 'NO_PLAYBACK',
        `${name} opened no ${inputs === 0 ? 'microphone' : 'output'} stream within ${timeoutMs / 1000} s.`,
        "Make it use PulseAudio's default devices, or raise `commandTimeoutMs`. Its output is in the page log.",
      );
    }
  };
  const openAfresh: Target['open'] = async (opening) => {
    const started: Program[] = [];
    await opening.lastStep(`launch ${name}`, () => atOnce(() => started.push(start()), LAUNCH_ERROR_MS));
    await opened();
    const traits = { hasCall: false, cancelsEcho: false };
    return {
      traits: () => Promise.resolve(traits),
      begin: () => Promise.resolve(),
      check: () => Promise.resolve(),
      observe: async () => ({ settings: [], traits, streams: await rig.countStreams() }),
      close: async () => void (await Promise.all(started.map(stop))),
    };
  };
  const lasting = hasDebuggingPort(command) ? start() : undefined;
  const driven = lasting && (await faults.race(driveThroughPort(lasting, scenario, { site, rig, timeoutMs, opened })));
  return {
    rig,
    log: site.log,
    environment: describeEnvironment('command', driven ? `${name} ${driven.version}` : name, rig),
    tracings: driven?.tracings ?? [],
    open: driven?.open ?? openAfresh,
    canReopen: true,
    end: lasting && (() => stop(lasting)),
  };
}
